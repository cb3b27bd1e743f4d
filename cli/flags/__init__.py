"""Groups of flags that several commands share, and their meaning."""
