"""This module gets the pinned files: from the cache, from a folder of downloads, or through npm and pip.

The two programs run as the user has set them up, so their mirrors and proxies apply. They install nothing.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from sccagents.errors import InputError, located, visible
from sccagents.files import write_whole
from sccagents.site.cache import cache_folder, digest
from sccagents.site.pins import PYTHON_VERSION, WHEEL_PLATFORM, Pin

PATIENCE_SECONDS = 600
_ARGUMENTS = {
    "npm": ["pack", "--ignore-scripts"],
    "pip": [
        "download",
        "--no-deps",
        "--only-binary=:all:",
        f"--python-version={PYTHON_VERSION}",
        f"--platform={WHEEL_PLATFORM}",
    ],
}
_LINES_QUOTED = 4


class _NotFetched(Exception):
    """A program gave no file, or a wrong one. The message says why."""


class Unavailable(InputError):
    """Some files could not be fetched."""


def fetch(pins: Sequence[Pin], downloads: Path | None = None) -> dict[Pin, bytes]:
    """Give the contents of each pinned file. Every one has been checked against its checksum."""
    if downloads is not None and not os.path.isdir(downloads):
        raise located(str(downloads), None, "there is no such folder. Give the one that holds the downloads.")
    cache = cache_folder("downloads")
    found: dict[Pin, bytes] = {}
    for pin in pins:
        content = _cached(pin, cache) or _given(pin, downloads, cache)
        if content:
            found[pin] = content
    reasons = []
    for program in _ARGUMENTS:
        wanted = [pin for pin in pins if pin.program == program and pin not in found]
        try:
            found |= _download(program, wanted, cache) if wanted else {}
        except _NotFetched as reason:
            reasons.append(str(reason))
    if reasons:
        raise _missing([pin for pin in pins if not _cached(pin, cache)], reasons)
    return found


def fetch_final(pin: Pin, downloads: Path | None) -> tuple[Pin, bytes] | None:
    """Give the final release that followed a pinned release candidate, if there is one to be had.

    No checksum of it is known beforehand, so the caller must try it.
    """
    series = pin.version.rpartition(".")[0]
    cache = cache_folder("downloads")
    with tempfile.TemporaryDirectory() as temporary:
        files = _finals_in(downloads, pin, series) if downloads else {}
        if not files:
            with suppress(_NotFetched):
                _run("pip", [*_ARGUMENTS["pip"], "--dest", temporary, f"{pin.name}~={series}.0"])
            files = _finals_in(Path(temporary), pin, series) or _finals_in(cache, pin, series)
        if not files:
            return None
        content = files[max(files)].read_bytes()
    final = pin._replace(version=f"{series}.{max(files)}", sha256=digest(content))
    write_whole(cache / final.file, content)
    return final, content


def _finals_in(folder: Path, pin: Pin, series: str) -> dict[int, Path]:
    """Give a folder's final releases of one series, by the last number of their versions."""
    pattern = re.escape(pin._replace(version=f"{series}.NUMBER").file).replace("NUMBER", "([0-9]+)")
    matches = filter(None, (re.fullmatch(pattern, file.name) for file in folder.iterdir()))
    return {int(match[1]): folder / match[0] for match in matches}


def _cached(pin: Pin, cache: Path) -> bytes | None:
    with suppress(OSError):
        content = (cache / pin.file).read_bytes()
        if digest(content) == pin.sha256:
            return content
    return None


def _given(pin: Pin, downloads: Path | None, cache: Path) -> bytes | None:
    """Take a file from the user's downloads into the cache, if it is among them."""
    if downloads is None or not os.path.isfile(downloads / pin.file):
        return None
    file = downloads / pin.file
    try:
        content = file.read_bytes()
    except OSError as error:
        raise located(str(file), None, f"cannot be read ({error.strerror}). Copy it there again.") from None
    if digest(content) != pin.sha256:
        problem = f"this file has the wrong checksum. Download it again with: {_command_words([pin])}"
        raise located(str(file), None, problem)
    write_whole(cache / pin.file, content)
    return content


def _download(program: str, pins: list[Pin], cache: Path) -> dict[Pin, bytes]:
    """Have a program download these files, and put each good one into the cache."""
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        destination = "--pack-destination" if program == "npm" else "--dest"
        _run(program, [*_ARGUMENTS[program], destination, folder, *(pin.requirement for pin in pins)])
        for pin in pins:
            content = _cached(pin, Path(folder))
            if content:
                write_whole(cache / pin.file, content)
                found[pin] = content
        for pin in pins:
            if pin not in found and Path(folder, pin.file).exists():
                raise _NotFetched(f"{program} gave a {pin.file} with the wrong checksum, so it was not used.")
            if pin not in found:
                raise _NotFetched(f"{program} did not give {pin.file}.")
    return found


def _command_of(program: str) -> list[str]:
    """Find a program. This Python's own pip comes first, but some environments are made without one."""
    if program == "pip" and find_spec("pip"):
        return [sys.executable, "-m", "pip"]
    path = shutil.which(program) or (program == "pip" and shutil.which("pip3"))
    if not path:
        advice = "Install Node.js, which brings it." if program == "npm" else "Install it."
        raise _NotFetched(f"{program} was not found. {advice}")
    return [path]


def _run(program: str, arguments: list[str]) -> None:
    try:
        finished = subprocess.run(
            [*_command_of(program), *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=PATIENCE_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise _NotFetched(f"{program} did not finish in {PATIENCE_SECONDS} seconds.") from None
    except OSError as error:
        raise _NotFetched(f"{program} could not be started ({error.strerror}).") from None
    if finished.returncode:
        lines = [line for line in finished.stderr.splitlines() if line.strip()]
        # npm gives the cause first, and pip gives it last.
        telling = lines[:_LINES_QUOTED] if program == "npm" else lines[-_LINES_QUOTED:]
        said = "".join(f"\n  {visible(line[:300])}" for line in telling)
        raise _NotFetched(f"{program} failed. Check the network, and the settings of {program}.{said}")


def _command_words(pins: list[Pin]) -> str:
    """Give the command that downloads these files of one program into the present folder."""
    program = pins[0].program
    return " ".join([program, *_ARGUMENTS[program], *(pin.requirement for pin in pins)])


def _missing(pins: list[Pin], reasons: list[str]) -> InputError:
    groups = [[pin for pin in pins if pin.program == program] for program in _ARGUMENTS]
    lines = [
        f"the site needs files that could not be fetched: {', '.join(pin.file for pin in pins)}.",
        *reasons,
        "Or download them into one folder on another machine, and give that folder with --downloads DIR:",
        *(f"  {_command_words(group)}" for group in groups if group),
    ]
    return Unavailable("\n".join(lines))
