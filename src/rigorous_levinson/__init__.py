"""Proved enclosures of the solutions of linear differential equations that are fixed at infinity."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, ProofError

if TYPE_CHECKING:
    from .display.theorem import Theorem, verify
    from .progress import watch
    from .solutions.connection import Connection, connection
    from .solutions.exchange import Verdict
    from .solutions.initial import integrate, transition
    from .solutions.modes import Mode, modes
    from .solutions.paper import LevinsonSystem
    from .solutions.solution import Solution
    from .solutions.solve import hypergeometric_equation, solve
    from .solutions.values import Values
    from .spectral.eigenvalues import count_eigenvalues, eigenvalues
    from .spectral.m_function import m_function
    from .spectral.regions.result import ComplexEigenvalue, RegionSpectrum
    from .spectral.spectrum import Eigenvalue, Spectrum
    from .spectral.sweep import sweep

__version__ = "0.1.0"
__all__ = [
    "ComplexEigenvalue",
    "Connection",
    "Eigenvalue",
    "InputError",
    "LevinsonSystem",
    "Mode",
    "ProofError",
    "RegionSpectrum",
    "Solution",
    "Spectrum",
    "Theorem",
    "Values",
    "Verdict",
    "connection",
    "count_eigenvalues",
    "eigenvalues",
    "hypergeometric_equation",
    "integrate",
    "m_function",
    "modes",
    "solve",
    "sweep",
    "transition",
    "verify",
    "watch",
]

# Names load on first use, so that a command imports only what it needs.
_HOMES = {
    "ComplexEigenvalue": "spectral.regions.result",
    "Connection": "solutions.connection",
    "Eigenvalue": "spectral.spectrum",
    "LevinsonSystem": "solutions.paper",
    "Mode": "solutions.modes",
    "RegionSpectrum": "spectral.regions.result",
    "Solution": "solutions.solution",
    "Spectrum": "spectral.spectrum",
    "Theorem": "display.theorem",
    "Values": "solutions.values",
    "Verdict": "solutions.exchange",
    "connection": "solutions.connection",
    "count_eigenvalues": "spectral.eigenvalues",
    "eigenvalues": "spectral.eigenvalues",
    "hypergeometric_equation": "solutions.solve",
    "integrate": "solutions.initial",
    "m_function": "spectral.m_function",
    "modes": "solutions.modes",
    "solve": "solutions.solve",
    "sweep": "spectral.sweep",
    "transition": "solutions.initial",
    "verify": "display.theorem",
    "watch": "progress",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return list(__all__)
