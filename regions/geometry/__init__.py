"""Boxes and polytopes in normal form, and their exact distributions."""
