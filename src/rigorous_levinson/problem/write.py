"""Exact expressions and systems as text."""

from .system import System


def write_system(system: System) -> str:
    """The system as text."""
    return str([list(row) for row in system.rows])
