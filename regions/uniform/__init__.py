"""Uniform points of a region: exact draws, and reversible walks."""
