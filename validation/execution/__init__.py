"""Running cells on workers, and saving them as they finish."""
