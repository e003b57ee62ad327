"""A course is what a teacher adds to a site: exercises, scenarios, protocols and a judge.

It travels in the page. Most of its methods need its files, which `write_files` puts into the working folder.
"""

import hashlib
import json
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

from sccagents.playground.menu import Offer, bundled_offers
from sccagents.scenario.bundled import bundled_exercises
from sccagents.scenario.exercise import JUDGE, Exercise
from sccagents.scenario.registry import split_file

GROUP = "This course"
EXERCISES_GROUP = "Exercises"
USUAL_FIRST = "example1"


class CourseScenario(NamedTuple):
    """One scenario of a course."""

    file: str
    protocol: str | None
    """The course's protocol with which it opens, unless it names its own."""
    judge: str | None


class Course(BaseModel):
    """The files of a course, and what each is for."""

    files: dict[str, str] = {}
    """The text of each file, by its path within the working folder. An exercise has a folder there."""
    sources: list[str] = []
    """The names that head the menu. Links and the stored work know a lesson or an exercise by its name."""
    scenarios: dict[str, CourseScenario] = {}
    """The sources that are neither exercises nor bundled."""
    protocols: list[str] = []
    """These are written as FILE.py[:Class]."""
    judge: str | None = None

    @property
    def first(self) -> str:
        """The name of the scenario on which the page opens."""
        return self.sources[0] if self.sources else USUAL_FIRST

    def exercises(self) -> dict[str, Exercise]:
        """Give the course's own exercises and the bundled ones. The name of each stands for its judge."""
        own = {name: Path(name) for name in self.sources if f"{name}/{JUDGE}" in self.files}
        return {name: Exercise(folder) for name, folder in (own | bundled_exercises()).items()}

    def offers(self) -> dict[str, Offer]:
        """Give the menu's scenarios. With no scenarios of its own, the course judges the bundled ones."""
        judge_of_bundled = None if self.scenarios else self.judge
        offers = {name: offer._replace(judge=judge_of_bundled) for name, offer in bundled_offers().items()}
        for name, exercise in self.exercises().items():
            offers[name] = Offer(exercise.scenario, name, group=None if name in offers else EXERCISES_GROUP)
        for name, (file, protocol, judge) in self.scenarios.items():
            offers[name] = Offer(Path(file), judge, protocol)
        heading = {name: offers.pop(name)._replace(group=GROUP) for name in self.sources}
        return heading | offers

    def starters(self) -> dict[str, str]:
        """Give the first text of each file that the site gives to students to edit."""
        starters = {
            file_for(name): exercise.starter.read_text("utf-8") for name, exercise in self.exercises().items()
        }
        return starters | {file: self.files[file] for file in filter(None, map(file_of, self.protocols))}

    def edition(self, offer: Offer) -> str:
        """Give a digest of a scenario and its judge, which tells whether the teacher has changed them."""
        judge = offer.judge or ""
        exercise = self.exercises().get(judge)
        texts = [offer.file.read_text("utf-8"), judge, self.files.get(file_of(judge) or "", "")]
        if exercise:
            texts.append(exercise.judge.read_text("utf-8"))
            texts += [text for file, text in sorted(self.files.items()) if _helps_judge(file, judge)]
        return short_digest(texts)


def short_digest(data: object) -> str:
    """Give a short text that changes whenever some plain data does."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:16]


def _helps_judge(file: str, exercise: str) -> bool:
    return file.startswith(f"{exercise}/") and file != Exercise(Path(exercise)).starter.as_posix()


def file_for(exercise: str) -> str:
    """Name the file in which a student solves an exercise."""
    return f"my_{exercise.replace('-', '_')}.py"


def file_of(protocol: str) -> str | None:
    """Give the file of a protocol that is named as FILE.py[:Class]."""
    named = split_file(protocol)
    return named.file if named else None


def write_files(files: dict[str, str]) -> None:
    """Write files into the working folder. That is in a browser's memory, or else a temporary one."""
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(text.encode("utf-8", "backslashreplace"))
