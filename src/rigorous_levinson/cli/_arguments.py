"""The command line as people type it, and a problem file, into the strict form that Typer reads."""

import re
from collections.abc import Sequence
from typing import Any

from ..errors import InputError
from ..problem.files import as_text, read_problem

_EQUATION = re.compile(r"['\"′″‴⁗’‘´ʹʼ`”“]|\[\s*\[|(diff|Derivative)\s*\(|d\S* ?\w? ?/ ?d|y(\^[({]|⁽)|(\^[({]|⁽).*=")


def normalise(arguments: list[str], parameters: Sequence[Any]) -> list[str]:
    """Allow `--at 0 1 2` and an equation that starts with a minus, and add what --file holds.

    `parameters` are those of the Typer command. An option on the command line replaces the same key of the file.
    """
    options = {
        flag: option for option in parameters for flag in (*option.opts, *option.secondary_opts) if flag[0] == "-"
    }
    places = [parameter for parameter in parameters if parameter.param_type_name == "argument"]
    given: list[tuple[str, str | None]] = []
    plain: list[str] = []
    repeating = None
    rest = iter(arguments)
    for word in rest:
        flag, equals, value = word.partition("=")
        if word == "--":
            plain += rest
        elif word in ("--help", "-h"):
            return ["--help"]
        elif flag in options:
            option = options[flag]
            if not equals and not option.is_flag:
                value = next(rest, "--")
                if value == "--" or value.partition("=")[0] in options:
                    raise InputError(f"{flag} needs a value")
            if not option.multiple and not option.is_flag and any(flag == earlier for earlier, _ in given):
                raise InputError(f"{flag} is given twice")
            given.append((flag, value if equals or not option.is_flag else None))
            repeating = flag if option.multiple else None
        elif re.match(r"--[A-Za-z]", word):
            return [word]  # Typer names it, and suggests the nearest
        elif (dashed := re.fullmatch("[-–—−]+([a-z-]{2,})", flag)) and f"--{dashed[1]}" in options:
            raise InputError(f"write {flag} with two plain hyphens: --{dashed[1]}")
        elif repeating and not (len(plain) < len(places) and _EQUATION.search(word)):
            given.append((repeating, word))
        else:
            plain.append(word)
            repeating = None
    if len(plain) > len(places) and all(place.nargs == 1 for place in places):
        hint = "put a formula in double quotes" + ("" if places else ", after its option; --help lists them")
        raise InputError(f"unexpected argument {plain[len(places)][:60]!r}; {hint}")
    for path in [value for flag, value in given if flag == "--file" and value is not None]:
        keys = [flag[2:] for flag in options if flag.startswith("--") and flag != "--file"]
        document = read_problem(path, keys + [place.name for place in places])
        plain += [as_text(document[place.name], place.name) for place in places[len(plain) :] if place.name in document]
        for place in places[len(plain) :]:
            if place.required:
                raise InputError(f"{path} has no key {place.name!r}, and the command line does not give it either")
        _check_table(document, keys, [*plain, *(value or "" for flag, value in given if flag != "--file")])
        given = _from_file(document, options, given) + given
    return [flag if value is None else f"{flag}={value}" for flag, value in given] + ["--", *plain]


def _check_table(document: dict[str, Any], keys: list[str], typed: list[str]) -> None:
    """In TOML, a line such as digits = 30 below [set] belongs to that table, where it would go unnoticed."""
    table = document.get("set")
    if isinstance(table, dict):
        texts = [*typed, *table.values(), *(value for key, value in document.items() if key != "set")]
        formulas = re.sub("exp|pi|Piecewise", " ", " ".join(map(str, texts)))
        for name in table:
            if name in keys and name not in formulas:
                raise InputError(f"{name} stands under [set], but no formula uses it; move the option above [set]")


def _parameter(setting: str) -> str:
    from ..problem.scan import spelled

    return spelled(setting.partition("=")[0].strip())


def _from_file(
    document: dict[str, Any], options: dict[str, Any], given: list[tuple[str, str | None]]
) -> list[tuple[str, str | None]]:
    typed = {flag for flag, _ in given}
    # --set replaces only the parameter that it names.
    settings = {_parameter(value or "") for flag, value in given if flag == "--set"}
    found: list[tuple[str, str | None]] = []
    for key, value in document.items():
        flag = f"--{key}"
        if flag not in options or (flag in typed and flag != "--set"):
            continue
        if options[flag].is_flag:
            if not isinstance(value, bool):
                raise InputError(f"the key {key!r} must be true or false")
            found += [(flag, None)] * value
            continue
        if flag == "--set" and isinstance(value, dict):
            value = [f"{name}={as_text(number, name)}" for name, number in value.items()]
        texts = [
            as_text(item, key) for item in (value if options[flag].multiple and isinstance(value, list) else [value])
        ]
        found += [(flag, text) for text in texts if flag != "--set" or _parameter(text) not in settings]
    return found
