"""Regions whose coordinates are multiples of a step: counting, drawing and walking on their points."""
