"""This module finds the scenarios, sweeps and exercises that come with sccagents."""

from pathlib import Path

_IN_WHEEL = Path(__file__).with_name("bundled_files")
FOLDER = _IN_WHEEL if _IN_WHEEL.is_dir() else Path(__file__).parents[2] / "scenarios"
"""The files lie inside an installed package, and beside the package in a clone."""
EXERCISES = ("maximum", "homework", "reach", "halting", "components")
"""In this order, the exercises lead to the paper's algorithm."""


def bundled_sweeps() -> dict[str, Path]:
    """Give the file of each bundled sweep, by its name."""
    return {file.stem: file for file in sorted(FOLDER.glob("experiments/*.yaml"))}


def bundled_exercises() -> dict[str, Path]:
    """Give the folder of each bundled exercise, by its name."""
    return {name: FOLDER / "exercises" / name for name in EXERCISES}


def bundled() -> dict[str, Path]:
    """Give the file of each bundled scenario, by its name. The homework's is a lesson too."""
    files = {file.stem: file for file in FOLDER.glob("*.yaml")}
    return dict(sorted((files | {"homework": bundled_exercises()["homework"] / "scenario.yaml"}).items()))


def is_bundled(folder: Path | None) -> bool:
    """Say whether a scenario that lies in this folder is a bundled one."""
    return folder in (FOLDER.absolute(), *map(Path.absolute, bundled_exercises().values()))
