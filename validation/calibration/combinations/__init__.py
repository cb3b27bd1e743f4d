"""The study of combinations: whole requests, as users could make them, that cross every feature with every other."""
