"""Proved enclosures of the solutions of linear differential equations that are fixed at infinity."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, ProofError

if TYPE_CHECKING:
    from .solutions.initial import integrate, transition
    from .solutions.solution import Solution

__version__ = "0.1.0"
__all__ = ["InputError", "ProofError", "Solution", "integrate", "transition"]

# Names load on first use, so that a command imports only what it needs.
_HOMES = {
    "Solution": "solutions.solution",
    "integrate": "solutions.initial",
    "transition": "solutions.initial",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return list(__all__)
