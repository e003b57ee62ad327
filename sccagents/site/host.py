"""This host runs in the browser's worker. It adds links, stored work and the editor to the playground."""

import json
from collections.abc import Callable, Collection
from dataclasses import replace

from sccagents.errors import InputError
from sccagents.playground.commands import Download, Load, Open, Reply, parse
from sccagents.playground.host import Host
from sccagents.playground.limits import MOST_ROUNDS
from sccagents.playground.session import Session
from sccagents.playground.workspace import Workspace
from sccagents.scenario.loader import Draft
from sccagents.scenario.registry import split_file
from sccagents.scenario.starters import protocol_starter
from sccagents.site import commands
from sccagents.site.code_files import CodeFiles
from sccagents.site.course import USUAL_FIRST, Course, file_of, write_files
from sccagents.site.documents import Damaged, read_workspace, workspace_data
from sccagents.site.items import Items, Opened, drawn_digest, with_setups
from sccagents.site.links import SharedHistory, read_fragment, share_fragment
from sccagents.views.replay.canvas import Canvas


class SiteHost(Host):
    """The host of a site. It shows one item at a time, and the page stores them all."""

    def __init__(self, course: Course, publish: Callable[[Reply], None]) -> None:
        write_files(course.files)
        self._course = course
        self.session = Session(USUAL_FIRST, None, offers=course.offers())
        self._code = CodeFiles(course, self.session.protocols)
        self._items = Items(course, self.session.opener, self._code)
        self._show(self._items.fresh(course.first, None), strictly=True)
        super().__init__(self.session, publish)

    def _view(self) -> Reply:
        work = workspace_data(self.session.workspace)
        item = self._item.model_dump() | {"drawn": drawn_digest(work), "hasChanged": self._has_changed}
        return super()._view() | {"work": work, "item": item}

    def _handle(self, text: str | bytes) -> Reply:
        match command := parse(text, commands.SITE_COMMANDS):
            case commands.Restore():
                return self._restore(command)
            case Open():
                return self._open(command.scenario)
            case Load():
                return self._load(command)
            case commands.Share():
                return {
                    "fragment": share_fragment(self.session.workspace, self._code_to_share(command.draft))
                }
            case commands.OpenLink():
                return self._open_link(command)
            case commands.RunCode():
                return self._run_code(command.file, command.text)
            case commands.Starter():
                return {"text": protocol_starter(command.protocol)}
            case commands.PrepareCheck():
                return {"job": self._check_job(command.kind)}
            case commands.OpenCounterexample():
                return self._open_counterexample(command)
            case _:
                return self.session.handle(command)

    # Items.

    def _show(self, opened: Opened, strictly: bool) -> Reply:
        """Show another item. Undo never leads from one item into another."""
        self.session.begin(opened.workspace, strictly)
        self._item = opened.item
        self._has_changed = opened.has_changed
        return {}

    def _restore(self, command: commands.Restore) -> Reply:
        session = self.session
        if self._code.restore(command.files, command.withheld):
            session.run_again(self._items.with_known_protocols(session.workspace, self._item.origin))
        if command.item is None:
            return {}
        if command.work is None:
            present = session.workspace.history.setup
            return self._show(self._items.fresh(command.item.origin or "", present), strictly=False)
        try:
            workspace = read_workspace(command.work)
        except Damaged as error:
            raise InputError(f"the work that this browser had stored cannot be opened ({error}).") from None
        return self._show(self._items.stored(command.item, workspace), strictly=False)

    def _open(self, name: str | None) -> Reply:
        """Open a scenario of the menu afresh. An empty sheet that is opened in an exercise belongs to it."""
        present = self.session.workspace.history.setup
        if name is not None:
            return self._show(self._items.fresh(name, present), strictly=False)
        origin = self._item.origin if present.judge else None
        empty = Workspace.fresh(present.emptied(), Canvas())
        return self._show(self._items.adopted(empty, origin), strictly=False)

    def _load(self, command: Load) -> Reply:
        """Open a scenario file. It belongs to the exercise in sight, unless it brings another task."""
        present = self.session.workspace.history.setup
        workspace = self.session.opener.sent(command.name, command.content, present)
        setup = workspace.history.setup
        if setup.lesson not in (None, present.lesson):
            workspace = with_setups(workspace, lambda setup: replace(setup, judge=None))
        origin = self._item.origin if workspace.history.setup.judge else None
        return self._show(self._items.adopted(workspace, origin), strictly=True)

    # Links.

    def _code_to_share(self, draft: str | None) -> str | None:
        """Give the code of the chosen protocol, unless that is a built-in one."""
        protocol = self.session.workspace.history.setup.protocol
        file = file_of(protocol)
        if file is None:
            return None
        if draft is None and not self.session.protocols.runs(protocol):
            raise InputError(
                f"{file} is not running, so it cannot be shared. Run it, or choose another protocol."
            )
        return self._code.texts[file] if draft is None else draft

    def _open_link(self, command: commands.OpenLink) -> Reply:
        found = read_fragment(command.fragment)
        if isinstance(found, bytes):
            found = SharedHistory(self.session.opener.sent("Shared scenario", found, None))
        opened = self._items.adopted(found.workspace)
        protocol = opened.workspace.history.setup.protocol
        if found.code is None or self._code.is_at_hand(protocol, found.code):
            return self._show(opened, strictly=True)
        return self._open_with_code(opened, found.code, command.taken)

    def _open_with_code(self, opened: Opened, code: str, taken: Collection[str]) -> Reply:
        """Show the drawing, and hand the code to the page. It is not even saved until the reader runs it."""
        named = split_file(opened.workspace.history.setup.protocol)
        if named is None:
            raise InputError("this link is damaged (its code belongs to no file). Ask for it again.")
        file = self._code.free_name(named.file, taken)
        protocol = f"{file}:{named.class_name}" if named.class_name else file
        self._code.withhold(file)
        self._code.offer(protocol)
        renamed = with_setups(opened.workspace, lambda setup: replace(setup, protocol=protocol))
        self._show(opened._replace(workspace=renamed), strictly=False)
        return {"arrived": {"file": file, "text": code}}

    # The editor.

    def _run_code(self, file: str, text: str) -> Reply:
        """If the file does not load, the reply's `broken` says why, and the drawing stays as it is."""
        session = self.session
        in_file = self._code.save(file, text)
        history = session.workspace.history
        protocol = history.setup.protocol if history.setup.protocol in in_file else in_file[0]
        failure = session.protocols.try_to_load(protocol)
        session.run_again()
        if failure:
            return {"broken": failure}
        if protocol != history.setup.protocol:
            chosen = replace(history, setup=history.setup.with_protocol(protocol), over=False)
            session.change_to(session.workspace.with_history(chosen))
        return {}

    def _check_job(self, kind: commands.CheckKind) -> Reply:
        session = self.session
        setup = session.workspace.history.setup
        files = self._course.files | self._code.texts
        scenario = None
        if kind == "history":
            saved = session.handle(Download(do="download", what="scenario"))["file"]
            scenario = saved["name"]
            files[scenario] = saved["text"]
        judge = session.protocols.judge_name(setup.protocol, setup.judge)
        return {
            "files": files,
            "protocol": setup.protocol,
            "judge": judge,
            "scenario": scenario,
            "exhaustive": kind == "exhaustive",
            "exercise": self._item.origin if judge else None,
        }

    def _open_counterexample(self, command: commands.OpenCounterexample) -> Reply:
        draft = Draft(command.scenario | {"name": "Counterexample"})
        workspace = self.session.opener.workspace(draft, command.protocol, command.judge)
        lesson = self.session.workspace.history.setup.lesson
        at_end = with_setups(
            replace(workspace, round=MOST_ROUNDS), lambda setup: replace(setup, lesson=lesson)
        )
        return self._show(self._items.adopted(at_end, self._item.origin), strictly=True)


class WorkerHost:
    """This is what worker.js calls. Every message to the page is one text of JSON."""

    def __init__(self, course: str, post: Callable[[str], None]) -> None:
        self._post = post
        self._is_starting = True
        self._host = SiteHost(Course.model_validate_json(course), self._send)
        self._is_starting = False

    def _send(self, message: Reply) -> None:
        if not self._is_starting:  # the page has the first view already
            self._post(json.dumps(message, separators=(",", ":"), allow_nan=False))

    def answer(self, command: str) -> None:
        self._send(self._host.answer(command) | {"reply": True})

    def is_behind(self) -> bool:
        return self._host.session.behind

    def work_on(self) -> None:
        self._host.work_on()
