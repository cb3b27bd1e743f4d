"""Checks of how coordinates go together."""
