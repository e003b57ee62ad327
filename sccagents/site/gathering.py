"""This module gathers a teacher's scenarios, protocols and judge into a course, and checks that they run."""

import ast
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from sccagents.errors import InputError, located, quoted, visible
from sccagents.playground.commands import Download
from sccagents.playground.session import Session
from sccagents.protocols import BUILT_IN
from sccagents.scenario import user_code
from sccagents.scenario.bundled import EXERCISES
from sccagents.scenario.plan import Plan
from sccagents.scenario.registry import find_judge, find_protocol, split_file
from sccagents.scenario.sources import open_draft, resolve_anew
from sccagents.site.course import Course, CourseScenario

IMPORTABLE = ("sccagents", "networkx", "numpy", "pydantic", "pydantic_core", "ruamel", "typing_extensions")
"""Besides the standard library, a protocol can import these in a browser."""


def gather_course(
    sources: Sequence[str], protocols: Sequence[str], judge: str | None, tell_of: Callable[[Plan], None]
) -> Course:
    """Read all that the command line named, and `tell_of` each source. The course needs no other file."""
    course = Course()
    names = {}
    for choice in protocols:
        if not split_file(choice):
            raise InputError(
                f"--protocol is {quoted(choice)}. Give a FILE.py. The built-in protocols are on every site."
            )
        find_protocol(choice)
        names[choice] = _add_code(course, choice)
    course.protocols = list(dict.fromkeys(names.values()))
    if judge:
        find_judge(judge)
        if not (split_file(judge) or judge.lower() in BUILT_IN or judge in EXERCISES):
            raise InputError(f"a site cannot hold the installed protocol {quoted(judge)}. Give its FILE.py.")
        course.judge = _add_code(course, judge) if split_file(judge) else judge
    for number, source in enumerate(sources, 1):
        if source == "-":
            raise InputError(
                "a site is not built from standard input. Save that as a file, and name the file."
            )
        protocol = _protocol_for(source, protocols)
        session = Session(source, protocol)
        tell_of(resolve_anew(source, protocol, {}))
        setup = session.workspace.history.setup
        if protocol is None and setup.protocol not in BUILT_IN:
            raise located(
                source, None, "a site cannot hold an installed protocol. Give it as --protocol FILE.py."
            )
        file = f"scenarios/{number}.yaml"
        text: str = session.handle(Download(do="download", what="scenario"))["file"]["text"]
        course.files[file] = text.partition("\n")[2]  # the first line is a command with the teacher's paths
        own_protocol = names[protocol] if protocol else None
        course.scenarios.append(CourseScenario(file, own_protocol, course.judge or setup.judge))
    return course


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


def _add_code(course: Course, choice: str) -> str:
    """Add the file that was loaded last, with the helpers that it imports. Give the choice's new name."""
    named = split_file(choice)
    assert named
    main = Path(named.file)
    folder = main.resolve().parent
    files = {helper.relative_to(folder).as_posix(): helper for helper in user_code.helpers().values()}
    for name, file in (files | {main.name: main}).items():
        if file.suffix.lower() != ".py":
            raise located(str(file), None, "a browser cannot run this module. Use only helpers in Python.")
        text = user_code.source_text(file.read_bytes(), str(file))
        if course.files.setdefault(name, text) != text:
            raise located(str(file), None, "another file of the site has the same name. Rename one of them.")
    return f"{main.name}:{named.class_name}" if named.class_name else main.name


def import_warnings(course: Course) -> Iterator[str]:
    """Warn of each import in the course's code that will fail in a browser."""
    own = {name.partition("/")[0].removesuffix(".py") for name in course.files}
    for name, text in course.files.items():
        if not name.lower().endswith(".py"):
            continue
        for statement in ast.walk(ast.parse(text)):
            if isinstance(statement, ast.Import):
                modules = [alias.name for alias in statement.names]
            elif isinstance(statement, ast.ImportFrom) and statement.module and not statement.level:
                modules = [statement.module]
            else:
                continue
            for package in (module.partition(".")[0] for module in modules):
                if package not in (*sys.stdlib_module_names, *IMPORTABLE, *own):
                    yield (
                        f"{visible(name)}, line {statement.lineno}: a site has no {quoted(package)}. It has "
                        "the standard library, networkx, numpy, pydantic, and the helpers that a protocol "
                        "imports at the top of its file."
                    )
