"""A stored run as the parts of a paper: a methods paragraph, a table, figures and references."""
