"""The scenarios that come with sccagents."""

from pathlib import Path

_IN_WHEEL = Path(__file__).with_name("bundled_files")
FOLDER = _IN_WHEEL if _IN_WHEEL.is_dir() else Path(__file__).parents[2] / "scenarios"


def bundled_sweeps() -> dict[str, Path]:
    return {file.stem: file for file in sorted(FOLDER.glob("experiments/*.yaml"))}


def bundled() -> dict[str, Path]:
    return {file.stem: file for file in sorted(FOLDER.glob("*.yaml"))}
