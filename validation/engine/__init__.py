"""Planning cells, feeding them draws, and running them in parallel."""
