"""What the draws are compared with."""
