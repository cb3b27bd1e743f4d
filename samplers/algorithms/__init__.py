"""The built-in sampling algorithms, one a file."""
