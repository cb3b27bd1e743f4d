"""Stage 4: from a cell to its record."""
