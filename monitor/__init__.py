"""Fouling monitor for heating plants.

Its public surface is the commands, the plant file, the HTTP API and the names that this module exports.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from monitor.errors import InputError

if TYPE_CHECKING:
    from monitor.notebook import Analysis, Assessment, analyze

__all__ = ["Analysis", "Assessment", "InputError", "analyze"]
__version__ = "0.2.0"

if not TYPE_CHECKING:

    def __getattr__(name):
        """The analysis takes a second to import, which `monitor --help` must not wait for."""
        if name in __all__:
            return getattr(import_module("monitor.notebook"), name)
        raise AttributeError(f"module 'monitor' has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
