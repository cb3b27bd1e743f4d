"""Running outside code in a process of its own."""
