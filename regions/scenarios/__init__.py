"""Named regions: files, built-in families and suites."""
