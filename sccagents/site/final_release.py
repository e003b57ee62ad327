"""This module puts the final release in the place of a pinned release candidate that has been deleted.

Only a candidate of numpy is built for the pinned Pyodide so far. Pin its final release once there is one.
"""

import subprocess
from collections.abc import Sequence
from pathlib import Path
from zipfile import BadZipFile

from sccagents.errors import InputError, visible
from sccagents.site import contents
from sccagents.site.bytecode import PACKAGES_FOLDER, run_under_node
from sccagents.site.fetching import Unavailable, fetch, fetch_final
from sccagents.site.pins import Pin


def fetch_or_replace(pins: Sequence[Pin], downloads: Path | None) -> tuple[dict[Pin, bytes], str | None]:
    """Give the contents of each file, and a remark if one of them is not the pinned one."""
    try:
        return fetch(pins, downloads), None
    except Unavailable as error:
        failure = error
    try:
        fetched = fetch([pin for pin in pins if not pin.is_candidate], downloads)
    except Unavailable:
        raise failure from None
    remarks = []
    for pin in pins:
        if not pin.is_candidate:
            continue
        try:
            fetched |= fetch([pin], downloads)
        except Unavailable:
            final = fetch_final(pin, downloads)
            if final is None:
                raise
            fetched[final[0]] = final[1]
            remarks.append(
                f"{pin.name} {pin.version} is not to be had, so {final[0].version} takes its place."
            )
    if not remarks:
        return fetched, None
    remark = " ".join(remarks)
    problem = _problem_with(fetched)
    if problem:
        raise InputError(f"{remark} But it fails a trial ({visible(problem)}). Install a newer sccagents.")
    return fetched, f"{remark} It has no pinned checksum, but it has passed a trial run."


def _problem_with(fetched: dict[Pin, bytes]) -> str:
    """Run the agents in Pyodide with these libraries. Give what went wrong, or nothing."""
    try:
        files = contents.library_files(fetched) | contents.package_files()
        pyodide = contents.pyodide_files(fetched)
        return run_under_node("trial.mjs", files, PACKAGES_FOLDER, pyodide, "problem.txt").decode()
    except (OSError, subprocess.SubprocessError, BadZipFile) as error:
        return str(error)
