"""This module writes a file so that a failure or Ctrl-C leaves the old one whole."""

import errno
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from sccagents.errors import InputError, located


def check_writable(path: Path, inputs: Iterable[str | Path | None] = ()) -> None:
    """Refuse, before any long work, a path that cannot be written or that is one of the inputs."""
    if os.path.isdir(path):
        raise located(str(path), None, "this is a folder. Give a file's name.")
    if not os.path.isdir(path.parent):
        raise located(str(path), None, "its folder does not exist. Create that first, or choose another.")
    for source in filter(None, inputs):
        with suppress(OSError):
            if path.samefile(source):
                raise located(str(path), None, "writing this would destroy the input. Choose another name.")


def write_whole(path: Path, content: str | bytes) -> None:
    """Write to a temporary file, and then let that take the place of the path in one step."""
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".{target.name[:100]}.{os.getpid()}.tmp"
    try:
        try:
            temporary.write_bytes(data)
            if target.is_file():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None


def write_with_folders(path: Path, content: str | bytes) -> None:
    """Write a file whole, and first make the folders that lead to it."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(path.parent, error) from None
    write_whole(path, content)


def unwritable(path: Path, error: OSError) -> InputError:
    """Make the error for a file that could not be written, with the advice that fits the cause."""
    # Windows refuses to replace a file that is open elsewhere, as a workbook is in Excel.
    has_permission = os.path.isfile(path) and os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
    is_locked = isinstance(error, PermissionError) and has_permission
    if is_locked or error.errno in (errno.EBUSY, errno.ETXTBSY):
        advice = "Another program may hold it open. Close it there, or choose another name."
    else:
        advice = "Choose a place that you can write to."
    return located(str(path), None, f"cannot be written ({error.strerror}). {advice}")
