"""An exercise is a folder that holds a scenario with its task, a judge, a starter, and perhaps a solution."""

import os
from dataclasses import dataclass
from pathlib import Path

from sccagents.errors import InputError, located, quoted, suggestion
from sccagents.scenario.bundled import bundled_exercises

SCENARIO = "scenario.yaml"
JUDGE = "judge.py"
STARTER = "starter.py"
SOLUTION = "solution.py"


@dataclass(frozen=True)
class Exercise:
    """An exercise whose folder has all the files that it needs."""

    folder: Path

    @property
    def name(self) -> str:
        return Path(os.path.realpath(self.folder)).name

    @property
    def scenario(self) -> Path:
        return self.folder / SCENARIO

    @property
    def judge(self) -> Path:
        return self.folder / JUDGE

    @property
    def starter(self) -> Path:
        return self.folder / STARTER

    @property
    def solution(self) -> Path | None:
        """The teacher's solution, if there is one. Students must never get it."""
        return self.folder / SOLUTION if os.path.isfile(self.folder / SOLUTION) else None


def find_exercise(source: object) -> Exercise | None:
    """Give the exercise that a folder or a bundled name stands for, or None if the source is something else.

    A folder that has only some of an exercise's files is an error, unless a bundled exercise has its name.
    """
    if not isinstance(source, str | os.PathLike) or not str(source):
        return None
    folder = Path(source)
    missing = [name for name in (SCENARIO, JUDGE, STARTER) if not os.path.isfile(folder / name)]
    if not missing:
        return Exercise(folder)
    if str(source) in bundled_exercises() and not os.path.isfile(folder):
        return Exercise(bundled_exercises()[str(source)])
    if len(missing) < 3:
        raise located(
            str(folder),
            None,
            f"an exercise needs a file {missing[0]}. Add it. To see what it holds, write a sample with: "
            "sccagents new sample --exercise",
        )
    return None


def exercise_called(source: str) -> Exercise:
    """Give the exercise that a command needs, or say why there is none."""
    exercise = find_exercise(source)
    if exercise:
        return exercise
    if os.path.lexists(source):
        raise located(
            source, None, f"this is no exercise. Give a folder with {SCENARIO}, {JUDGE} and {STARTER}."
        )
    advice = suggestion(source, bundled_exercises())
    raise InputError(f"no folder or bundled exercise is called {quoted(source)}. {advice}")
