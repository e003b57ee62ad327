"""An item is one piece of a student's work: a lesson, an exercise, a link, a file or a drawing.

The page stores each item's workspace apart. This module opens an item, always with the site's present task
and judge.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from sccagents.errors import InputError, quoted, suggestion
from sccagents.playground.opening import Opener
from sccagents.playground.protocols import Protocols
from sccagents.playground.setup import Setup
from sccagents.playground.workspace import Workspace
from sccagents.scenario.loader import load_draft
from sccagents.scenario.models import Scenario
from sccagents.site.code_files import CodeFiles
from sccagents.site.course import USUAL_FIRST, Course, file_for, short_digest, write_files
from sccagents.site.documents import Item, workspace_data

_UNEDITED = ".unedited"
"""This folder holds the course's files as the teacher gave them."""
_NOT_DRAWN = ("protocol", "judge", "lesson", "description", "set_aside", "made_with")
_USUAL_PROTOCOL = "paper"


class Opened(NamedTuple):
    """An item that is ready to be shown."""

    workspace: Workspace
    item: Item
    has_changed: bool = False
    """Whether the teacher has changed its lesson or exercise since it was stored."""


def drawn_digest(work: dict[str, Any]) -> str:
    """Give a digest of all that can be drawn or done by hand. It leaves out the round and the protocol."""
    histories = [
        [{key: value for key, value in each["setup"].items() if key not in _NOT_DRAWN}, each["actions"]]
        for each in work["histories"]
    ]
    return short_digest([histories, work["positions"]])


def with_setups(workspace: Workspace, change: Callable[[Setup], Setup]) -> Workspace:
    """Make one change to the setup of every history."""
    histories = tuple(replace(history, setup=change(history.setup)) for history in workspace.histories)
    return replace(workspace, histories=histories)


class Items:
    """This class opens the items of one course."""

    def __init__(self, course: Course, opener: Opener, code: CodeFiles) -> None:
        self._course = course
        self._opener = opener
        self._offers = opener.offers
        self._code = code
        if course.protocols:
            write_files({f"{_UNEDITED}/{file}": text for file, text in course.files.items()})

    def fresh(self, name: str, present: Setup | None) -> Opened:
        """Open a lesson or an exercise as the teacher gave it."""
        if name not in self._offers:
            raise InputError(f"this site has nothing called {quoted(name)}. {suggestion(name, self._offers)}")
        offer = self._offers[name]
        exercise = self._course.exercises().get(name)
        if exercise and not load_draft(offer.file).get("protocol"):
            workspace = self._with_starter(name, str(exercise.starter), file_for(name))
        elif offer.protocol:
            workspace = self._with_starter(name, f"{_UNEDITED}/{offer.protocol}", offer.protocol)
        else:
            workspace = self._opener.offered(name, None if exercise else present)
        began = drawn_digest(workspace_data(workspace))
        return Opened(workspace, Item(origin=name, edition=self._course.edition(offer), began=began))

    def _with_starter(self, name: str, starter: str, protocol: str) -> Workspace:
        """The student's own file may not load, so the scenario is read with the unedited starter."""
        offer = self._offers[name]._replace(protocol=starter)
        workspace = Opener(Protocols(), {name: offer}, None).offered(name, None)
        self._code.offer(protocol)
        return with_setups(workspace, lambda setup: replace(setup, protocol=protocol))

    def stored(self, item: Item, workspace: Workspace) -> Opened:
        """Open stored work. If its lesson has changed and nothing was drawn on it, open the new lesson."""
        opened = self.adopted(workspace, item.origin)
        origin = opened.item.origin
        if origin is None or origin != item.origin:
            return opened._replace(workspace=self.with_known_protocols(opened.workspace, origin))
        if item.edition:
            has_changed = item.edition != opened.item.edition
        else:  # version 0.3.0 stored no edition of a lesson
            has_changed = workspace.history.setup.lesson != opened.workspace.history.setup.lesson
        if has_changed and item.began == drawn_digest(workspace_data(workspace)):
            return self.fresh(origin, workspace.history.setup)._replace(has_changed=True)
        kept = opened.item.model_copy(update={"began": item.began})
        return Opened(self.with_known_protocols(opened.workspace, origin), kept, has_changed)

    def adopted(self, workspace: Workspace, origin: str | None = None) -> Opened:
        """Give a workspace the task and the judge of its origin. With no origin, its judge may tell of one.

        No judge is kept that is not this site's, since a judge is code that runs unasked.
        """
        judge = workspace.history.setup.judge
        if origin not in self._offers:
            origin = judge if judge in self._course.exercises() else None
        if origin is None:
            known = {offer.judge for offer in self._offers.values()}
            judged = with_setups(
                workspace, lambda setup: setup if setup.judge in known else replace(setup, judge=None)
            )
            return Opened(judged, Item())
        offer = self._offers[origin]
        lesson = Scenario.load(offer.file).lesson
        present = with_setups(workspace, lambda setup: replace(setup, lesson=lesson, judge=offer.judge))
        return Opened(present, Item(origin=origin, edition=self._course.edition(offer)))

    def with_known_protocols(self, workspace: Workspace, origin: str | None) -> Workspace:
        """Give another protocol to each history whose file has been deleted or renamed."""
        other = self._offers[origin or USUAL_FIRST].protocol or _USUAL_PROTOCOL
        if origin in self._course.exercises():
            other = file_for(str(origin))

        def known(setup: Setup) -> Setup:
            if self._code.offer(setup.protocol):
                return setup
            self._code.offer(other)
            return setup.with_protocol(other)

        return with_setups(workspace, known)
