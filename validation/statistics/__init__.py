"""Statistical tools that know nothing of regions or checks."""
