"""Read a command's equation, and echo it."""

import sympy

from ..balls.convert import Uncertain
from ..problem.read import read_parameters, read_system
from ..problem.system import System
from ..problem.write import write_box
from ._options import parameters_from
from ._output import say


def read_and_echo(
    equation: str, settings: list[str] | None, variable: str | None, as_json: bool
) -> tuple[System, dict[str, sympy.Expr]]:
    """Return the system and the exact values of --set. The echo shows what the result is a theorem about."""
    parameters = read_parameters(parameters_from(settings))
    system = read_system(equation, parameters=parameters, variable=variable)
    echo(system, parameters, as_json)
    return system, parameters


def echo(system: System, parameters: dict[str, sympy.Expr], as_json: bool) -> None:
    """Show the equation, its variable and the intervals of its parameters."""
    text = system.text if system.scalar else f"Y' = {system.text} Y"
    notes = [f"in the variable {system.variable}"] * (system.variable.name != "x")
    for name, value in parameters.items():
        if isinstance(value, Uncertain) and len(box := write_box(value)) < 100:
            notes.append(f"for every {name} in {box}")
    say(", ".join([f"Equation: {text}", *notes]), as_json=as_json)
