"""Checks of one coordinate at a time."""
