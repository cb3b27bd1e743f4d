"""Stage 1: what was given. A sampler or saved draws, its scenarios, and any reference."""
