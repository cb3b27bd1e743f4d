"""Checks that draws are independent of one another."""
