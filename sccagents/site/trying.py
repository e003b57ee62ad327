"""This module tries a course's exercises and its judge, before a class meets them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib.resources import files

from sccagents.errors import InputError, ProtocolError, visible
from sccagents.marking.trying import try_exercise
from sccagents.parallel import Workers
from sccagents.progress import Progress
from sccagents.scenario.registry import split_file, with_judge
from sccagents.searches.check import prepare_search
from sccagents.searches.exhaustive.scope import Bounds
from sccagents.site.gathering import exercises_among


def try_course(
    sources: Sequence[str], protocols: Sequence[str], judge: str | None, progress: Progress
) -> Iterator[str]:
    """Give the warnings. A broken exercise raises `InputError`."""
    for exercise in exercises_among(sources, protocols, judge).values():
        yield from try_exercise(exercise, Workers(None), progress)
    if judge and split_file(judge):
        first = protocols[0] if protocols else str(files("sccagents.scenario") / "template.py")
        with suppress(InputError, ProtocolError):  # the protocol may be meant for another scenario
            search = prepare_search(with_judge(first, judge), None, {}, Workers(1), False, Bounds())
            finding = search.run(progress)
            if finding.is_judges_fault:
                yield f"the judge {visible(judge)} raises an exception. Mend it: {finding.result.failure}"
