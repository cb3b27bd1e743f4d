"""Stage 3: the cells, each with its key and its share of alpha."""
