"""Samplers behind one interface: the published algorithms, and adapters for outside code."""

from .base import Draws, Sampler, SamplerError
from .command import Command
from .registry import get_sampler

__all__ = ["Command", "Draws", "Sampler", "SamplerError", "get_sampler"]
