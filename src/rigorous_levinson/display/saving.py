"""Files are written whole or not at all."""

import os
import secrets
import stat
from contextlib import suppress

from rigorous_levinson.errors import InputError

Destination = str | os.PathLike[str]


def check_destination(file: object) -> str:
    """Return the name of a file that can be written. Call it before long work, so that a slip costs no time."""
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"expected the name of a file to write, not a {type(file).__name__}")
    name = os.fsdecode(file)
    if not name or "\0" in name:
        raise InputError(f"{name!r} is not the name of a file")
    folder = os.path.dirname(os.path.realpath(name))
    if os.path.isdir(name) or name.endswith(("/", os.sep)):
        raise InputError(f"cannot write {name}: it is a folder")
    if not (os.path.exists(name) or os.path.isdir(folder)):
        raise InputError(f"cannot write {name}: the folder {os.path.dirname(name) or folder} does not exist")
    if not os.access(name if os.path.exists(name) else folder, os.W_OK):
        raise InputError(f"cannot write {name}: permission denied")
    return name


def _replace(target: str, data: bytes) -> None:
    draft = os.path.join(os.path.dirname(target), f".{secrets.token_hex(8)}.part")
    try:
        with open(draft, "xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(OSError):
            os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            os.unlink(draft)


def save(file: Destination, data: bytes) -> None:
    """Write a file beside the target and rename it, so that an interrupt leaves the old file or the new one."""
    name = check_destination(file)
    try:
        if os.path.exists(name) and not os.path.isfile(name):  # a pipe or a device must not be replaced
            with open(name, "wb") as stream:
                stream.write(data)
        else:
            _replace(os.path.realpath(name), data)
    except OSError as error:
        raise InputError(f"cannot write {name}: {error.strerror or error}") from None
