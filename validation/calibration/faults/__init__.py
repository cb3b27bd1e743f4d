"""The one catalogue of deliberately faulty samplers: for power, for the naming of causes, and for each check's test."""

from .continuous import CONTINUOUS
from .fine import FINE
from .mistakes import MISTAKES
from .other_laws import OTHER_LAWS

FAULTY = CONTINUOUS | FINE | MISTAKES | OTHER_LAWS
