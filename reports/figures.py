"""Matplotlib figures for pages that work offline. Nothing here touches pyplot or ``rcParams``."""

import base64
import io

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

INK = "#1c2128"
MUTED = "#59636e"
WASH = "#e4e7eb"

# Twice the density of a CSS pixel, which keeps text sharp on phones.
_DOTS_PER_INCH = 192


def new_figure(width: float = 4.8, height: float = 4.2) -> Figure:
    """Return an empty figure, sized in inches. At the default width, 10-point text is legible on a phone."""
    figure = Figure(figsize=(width, height), layout="constrained", facecolor="white")
    FigureCanvasAgg(figure)
    return figure


def data_uri(figure: Figure) -> str:
    """Return the figure as a PNG for the ``src`` of an ``<img>``. Equal figures give equal text."""
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode("ascii")
