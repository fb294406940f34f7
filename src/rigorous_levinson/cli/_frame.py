"""Finds the commands, runs one, and turns each way of failing into a message and an exit code."""

import difflib
import inspect
import os
import pkgutil
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from .. import __version__
from ..errors import InputError, ProofError
from ._output import complain, say

PROGRAM = "rigorous-levinson"
PIPE_CLOSED = 141  # what a shell reports for SIGPIPE


def commands() -> dict[str, str]:
    """The module of each command."""
    modules = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    return {name.replace("_", "-"): f"{__package__}.{name}" for name in sorted(modules) if not name.startswith("_")}


def run(arguments: list[str]) -> int:
    """Run the command line."""
    try:
        code = _dispatch(arguments)
        sys.stdout.flush()
        return code
    except InputError as error:
        complain(f"Bad input: {error}")
        return 2
    except ProofError as error:
        complain(f"Not proved: {error}")
        return 1
    except BrokenPipeError:
        return PIPE_CLOSED
    except OSError as error:
        complain(f"Cannot use {error.filename or 'the output'}: {error.strerror or error}")
        return 2
    except MemoryError:
        complain("Not proved: out of memory; ask for fewer digits or a shorter range")
        return 1
    except Exception as error:
        if os.environ.get("RIGOROUS_LEVINSON_DEBUG"):
            raise
        complain(
            f"Not proved: internal error ({type(error).__name__}: {str(error)[:300]}). This is a bug; "
            "RIGOROUS_LEVINSON_DEBUG=1 shows where it happened."
        )
        return 1


def _overview() -> str:
    lines = [f"Usage: {PROGRAM} COMMAND [OPTIONS]", ""]
    lines += ["  Proved enclosures of the solutions of linear differential equations.", "", "Commands:"]
    for name, module in commands().items():
        summary = (inspect.getdoc(import_module(module).command) or "").partition("\n")[0]
        lines.append(f"  {name:13}{summary}")
    lines += [
        "",
        "Options:",
        f"  {'--version':13}Show the version.",
        f"  {'--help':13}Show this, or a command's options.",
    ]
    lines += ["", "Example:", f"  {PROGRAM} solve \"y''' - x^2*y'' - x*y' + y = 0\" --like 1/x --at 0 --digits 30"]
    return "\n".join([*lines, "", "The exit code is 0 if proved, 1 if not proved, and 2 for bad input."])


def _dispatch(arguments: list[str]) -> int:
    if not arguments:
        complain(_overview())
        return 2
    name, *rest = arguments
    known = commands()
    if name in ("--help", "-h", "help") and rest:
        name, rest = rest[0], ["--help"]
    if name in ("--help", "-h", "help", "--version"):
        say(f"{PROGRAM} {__version__}" if name == "--version" else _overview())
        return 0
    if name not in known:
        close = difflib.get_close_matches(name[:30], known, 1)
        hint = f"did you mean {close[0]}?" if close else f"start with one of {', '.join(known)}"
        raise InputError(f"{name[:60]!r} is not a command; {hint}")
    return _invoke(name, import_module(known[name]).command, rest)


def _invoke(name: str, function: Callable[..., None], arguments: list[str]) -> int:
    """Let Typer read the options, and call the function outside it, where errors get our exit codes."""
    import typer

    from ..progress import budget
    from ._arguments import normalise
    from ._options import Budget, ProblemFile
    from ._progress import shown

    options: list[dict[str, Any]] = []

    def collect(**values: Any) -> None:
        options.append(values)

    own = inspect.signature(function, eval_str=True).parameters
    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in own.values()]
    for key, annotation in (("problem_file", ProblemFile), ("budget", Budget)):
        if key not in own:
            parameters.append(
                inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            )
    collect.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    collect.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    collect.__doc__ = function.__doc__
    # Help drawn by Rich takes a quarter of a second more to import.
    app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.command(name, context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100})(collect)
    parser = typer.main.get_command(app)
    try:
        try:
            parser.main(normalise(arguments, parser.params), prog_name=f"{PROGRAM} {name}")
        except SystemExit as stop:
            if stop.code or not options:
                return int(stop.code or 0)
        with budget(options[0]["budget"]), shown():
            function(**{key: options[0][key] for key in own})
    except typer.Exit as stop:
        return stop.exit_code
    except typer.BadParameter as error:
        raise InputError(str(error)) from None
    return 0
