"""Results as HTML, CSV, JSON, JUnit and plain text. Nothing here computes a statistic."""

from ..validation.storage import load_results
from .escaping import plain
from .run.folder import write_reports
from .run.text import describe_cell, describe_run

__all__ = ["describe_cell", "describe_run", "load_results", "plain", "write_reports"]
