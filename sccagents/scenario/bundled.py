"""This module finds the scenarios, sweeps and judges that come with sccagents."""

from pathlib import Path

_IN_WHEEL = Path(__file__).with_name("bundled_files")
FOLDER = _IN_WHEEL if _IN_WHEEL.is_dir() else Path(__file__).parents[2] / "scenarios"
"""The files lie inside an installed package, and beside the package in a clone."""


def bundled_sweeps() -> dict[str, Path]:
    """Give the file of each bundled sweep, by its name."""
    return {file.stem: file for file in sorted(FOLDER.glob("experiments/*.yaml"))}


def bundled_judges() -> dict[str, Path]:
    """Give the file of each exercise's judge, which has the name of that exercise's scenario."""
    return {file.stem: file for file in sorted(FOLDER.glob("judges/*.py"))}


def bundled() -> dict[str, Path]:
    """Give the file of each bundled scenario, by its name."""
    return {file.stem: file for file in sorted(FOLDER.glob("*.yaml"))}
