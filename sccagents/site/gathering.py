"""This module gathers a teacher's exercises, scenarios, protocols and judge into a course."""

import os
import re
from collections.abc import Callable, Sequence
from itertools import chain, count
from pathlib import Path

from sccagents.errors import InputError, located, quoted, visible
from sccagents.playground.commands import Download
from sccagents.playground.session import Session
from sccagents.protocols import BUILT_IN
from sccagents.scenario import user_code
from sccagents.scenario.bundled import EXERCISES, bundled, bundled_exercises
from sccagents.scenario.exercise import SCENARIO, SOLUTION, STARTER, Exercise, find_exercise
from sccagents.scenario.plan import Plan
from sccagents.scenario.registry import find_judge, find_protocol, split_file
from sccagents.scenario.sources import as_exercise_has_it, open_draft, resolve_anew
from sccagents.site.course import Course, CourseScenario, file_for
from sccagents.site.imports import imports_in

_LONGEST_NAME = 60


def exercises_among(
    sources: Sequence[str], protocols: Sequence[str], judge: str | None
) -> dict[str, Exercise]:
    """Give the exercise of each source that is one.

    The homework is a bundled scenario too, and as such it takes `--protocol` and `--judge`.
    """
    found = {source: find_exercise(source) for source in sources}
    return {
        source: exercise
        for source, exercise in found.items()
        if exercise and not ((protocols or judge) and exercise.scenario == bundled().get(source))
    }


def gather_course(
    sources: Sequence[str],
    protocols: Sequence[str],
    judge: str | None,
    tell_of: Callable[[Plan], None],
    warn: Callable[[str], None],
) -> Course:
    """Read all that the command line named, and `tell_of` each source. The course needs no other file."""
    exercises = exercises_among(sources, protocols, judge)
    gatherer = _Gatherer([each.solution for each in exercises.values() if each.solution], tell_of, warn)
    for choice in protocols:
        gatherer.add_protocol(choice)
    if judge:
        gatherer.add_judge(judge)
    for source in dict.fromkeys(sources):
        if source in exercises:
            gatherer.add_exercise(source, exercises[source])
        else:
            gatherer.add_scenario(source)
    return gatherer.course


class _Gatherer:
    """A gatherer adds one thing after another to a course. It lets none of the `solutions` in."""

    def __init__(
        self, solutions: Sequence[Path], tell_of: Callable[[Plan], None], warn: Callable[[str], None]
    ) -> None:
        self.course = Course()
        self._solutions = solutions
        self._tell_of = tell_of
        self._warn = warn
        self._protocols: dict[str, str] = {}
        """The name on the site of each protocol, by its name on the command line."""

    def add_protocol(self, choice: str) -> None:
        if not split_file(choice):
            raise InputError(
                f"--protocol is {quoted(choice)}. Give a FILE.py. The built-in protocols are on every site."
            )
        find_protocol(choice)
        self._protocols[choice] = self._add_code(choice)
        self.course.protocols = list(dict.fromkeys(self._protocols.values()))

    def add_judge(self, judge: str) -> None:
        find_judge(judge)
        if split_file(judge):
            self.course.judge = self._add_code(judge)
        elif judge.lower() in BUILT_IN or (judge in EXERCISES and not os.path.isdir(judge)):
            self.course.judge = judge
        elif find_exercise(judge):
            raise located(judge, None, "this is an exercise. Name it as a SOURCE, and not with --judge.")
        else:
            raise InputError(f"a site cannot hold the installed protocol {quoted(judge)}. Give its FILE.py.")

    def add_exercise(self, source: str, exercise: Exercise) -> None:
        """Give an exercise a folder of its own. Its starter's helpers also lie beside the students' files."""
        if exercise.folder == bundled_exercises().get(source):
            self.course.sources.append(source)
            return
        name = self._add_name(source, exercise.name)
        find_judge(exercise.judge)
        judges_files = self._loaded_texts(exercise.judge)
        find_protocol(exercise.starter)
        starters_files = self._loaded_texts(exercise.starter)
        for file, text in (judges_files | starters_files).items():
            for line, module in imports_in(text):
                if exercise.solution and f"{module.partition('.')[0]}.py" == SOLUTION:
                    raise _solution_refusal(exercise.folder / file, line)
            self._add_file(f"{name}/{file}", text, exercise.folder / file)
        for file in starters_files.keys() - {STARTER}:
            self._add_file(file, starters_files[file], exercise.folder / file)
        protocol, judge = as_exercise_has_it(source, None, None)
        session = Session(source, protocol, judge)
        self._tell_of(resolve_anew(source, protocol, {}, judge))
        self.course.files[f"{name}/{SCENARIO}"] = _scenario_text(session, source, protocol)

    def add_scenario(self, source: str) -> None:
        if source == "-":
            raise InputError(
                "a site is not built from standard input. Save that as a file, and name the file."
            )
        course = self.course
        protocol = _protocol_for(source, list(self._protocols))
        session = Session(source, protocol)
        self._tell_of(resolve_anew(source, protocol, {}))
        if source in bundled() and not (os.path.isfile(source) or protocol or course.judge):
            course.sources.append(source)
            return
        name = self._add_name(source, Path(source).stem)
        file = f"scenarios/{name}.yaml"
        course.files[file] = _scenario_text(session, source, protocol)
        judge = course.judge or session.workspace.history.setup.judge
        course.scenarios[name] = CourseScenario(file, self._protocols[protocol] if protocol else None, judge)

    def _add_name(self, source: str, stem: str) -> str:
        """Name a source for links and for stored work. It never gets the name of something bundled."""
        usual = re.sub(r"[^\w-]+", "-", stem).strip("-")[:_LONGEST_NAME] or "scenario"
        is_reserved = usual.lower() in (*bundled(), *EXERCISES, *BUILT_IN)
        base = f"course-{usual}" if is_reserved else usual
        taken = set(map(file_for, self.course.sources))
        names = chain([base], (f"{base}-{number}" for number in count(2)))
        name = next(name for name in names if file_for(name) not in taken)
        if name != usual:
            self._warn(f"{visible(source)}: the name {quoted(usual)} is taken, so its link is #open={name}.")
        self.course.sources.append(name)
        return name

    def _add_code(self, choice: str) -> str:
        """Add the file that was loaded last, with the helpers that it imports. Give the choice's new name."""
        named = split_file(choice)
        assert named
        main = Path(named.file)
        for name, text in self._loaded_texts(main).items():
            self._add_file(name, text, main.parent / name)
        return f"{main.name}:{named.class_name}" if named.class_name else main.name

    def _loaded_texts(self, main: Path) -> dict[str, str]:
        """Give the text of the file that was loaded last, and of the helpers that it imports."""
        folder = main.resolve().parent
        files = {helper.relative_to(folder).as_posix(): helper for helper in user_code.helpers().values()}
        texts = {}
        for name, file in (files | {main.name: main}).items():
            if any(map(file.samefile, self._solutions)):
                raise _solution_refusal(main, None)
            if file.suffix.lower() != ".py":
                advice = "Use only helpers in Python."
                raise located(str(file), None, f"a browser cannot run this module. {advice}")
            texts[name] = user_code.source_text(file.read_bytes(), str(file))
        return texts

    def _add_file(self, name: str, text: str, file: Path) -> None:
        if self.course.files.setdefault(name, text) != text:
            raise located(str(file), None, "another file of the site has the same name. Rename one of them.")


def _solution_refusal(file: Path, line: int | None) -> InputError:
    cause = f"this needs an exercise's {SOLUTION}, which is never put into a site."
    return located(str(file), line, f"{cause} Move what students may see into another module.")


def _scenario_text(session: Session, source: str, protocol: str | None) -> str:
    """Give a source as a scenario that needs no other file."""
    if protocol is None and session.workspace.history.setup.protocol not in BUILT_IN:
        raise located(
            source, None, "a site cannot hold an installed protocol. Give it as --protocol FILE.py."
        )
    text: str = session.handle(Download(do="download", what="scenario"))["file"]["text"]
    return text.partition("\n")[2]  # the first line is a command with the teacher's paths


def _protocol_for(source: str, protocols: Sequence[str]) -> str | None:
    """A scenario that names no protocol opens with the one it was made with, or else with the first."""
    draft = open_draft(source, protocols[0] if protocols else None)
    if draft.get("protocol") or not protocols:
        return None
    for choice in protocols:
        named = split_file(choice)
        if named and (draft.origin.made_with or "").endswith(f" in {Path(named.file).name}"):
            return choice
    return protocols[0]
