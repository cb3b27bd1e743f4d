"""Draws that were made elsewhere: files, standard input, arrays and the output of programs.

There are three stages. A format turns bytes into a `Table`, `search` proposes readings of it, and `gate` takes the
one that fits or refuses.
"""

from .draws import SavedDraws
from .options import ReadOptions
from .produced import parse_output
from .produced import vectors_from_output as vectors_from_output
from .produced import vectors_from_results as vectors_from_results
from .reading import draws_from_array, read_draws

__all__ = ["ReadOptions", "SavedDraws", "draws_from_array", "parse_output", "read_draws"]
