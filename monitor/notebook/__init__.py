"""`monitor.analyze`, for notebooks and scripts. docs/python.md says what is promised."""

from monitor.notebook.analysis import Analysis, analyze
from monitor.results.assessment import Assessment

__all__ = ["Analysis", "Assessment", "analyze"]
