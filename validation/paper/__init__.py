"""The experiments of Willemsen, van den Heuvel and van de Velden (2025), run again."""

from .reproduction import Reproduction, reproduce

__all__ = ["Reproduction", "reproduce"]
