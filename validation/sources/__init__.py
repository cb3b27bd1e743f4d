"""Where a cell's draws come from, a block at a time."""
