"""The CDF of each working column."""
