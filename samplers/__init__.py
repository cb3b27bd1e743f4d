"""Samplers behind one interface: the published algorithms, and adapters for outside code."""

from .adapters.command import Command
from .base import Sampler
from .draws import Draws, SamplerError
from .registry import get_sampler
from .saved import ReadOptions

__all__ = ["Command", "Draws", "ReadOptions", "Sampler", "SamplerError", "get_sampler"]
