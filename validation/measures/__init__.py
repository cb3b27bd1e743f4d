"""How large a bias is, and what it looks like."""
