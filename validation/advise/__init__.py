"""Stage 6: causes that span cells, and flags that were tried and hold."""
