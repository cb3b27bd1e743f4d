"""Draws that were made elsewhere: files, standard input, arrays and the output of programs.

Each format is read into a `Table`; `layout` then decides which of its cells are the draws.
"""

from .draws import SavedDraws
from .options import ReadOptions
from .reading import draws_from_array, parse_output, read_draws

__all__ = ["ReadOptions", "SavedDraws", "draws_from_array", "parse_output", "read_draws"]
