"""Searching for a small scenario on which a sampler fails."""
