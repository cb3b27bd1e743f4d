"""Constraint text and callables, parsed and put in a common form."""
