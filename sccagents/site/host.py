"""This host runs in the browser's worker. It adds links, stored work and the editor to the playground."""

import json
import re
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import count
from pathlib import Path

from sccagents.errors import InputError, quoted
from sccagents.playground.commands import Download, Reply, parse
from sccagents.playground.host import Host
from sccagents.playground.limits import MOST_ROUNDS
from sccagents.playground.workspace import Workspace
from sccagents.scenario.loader import Draft
from sccagents.scenario.registry import split_file
from sccagents.scenario.starters import protocol_starter
from sccagents.site import commands
from sccagents.site.course import Course, write_files
from sccagents.site.documents import Damaged, read_workspace, workspace_data
from sccagents.site.links import SharedHistory, read_fragment, share_fragment


def _file_of(protocol: str) -> str | None:
    named = split_file(protocol)
    return named.file if named else None


def _not_running(file: str) -> str:
    return f"{file} is not running. Read it under Code, and press Run there if you want it to run."


class SiteHost(Host):
    """The host of a site. The working folder holds the course's files, and those that the reader has run."""

    def __init__(self, course: Course, publish: Callable[[Reply], None]) -> None:
        self._course = course
        super().__init__(course.open(), publish)

    def _view(self) -> Reply:
        return super()._view() | {"work": workspace_data(self.session.workspace)}

    def _handle(self, text: str | bytes) -> Reply:
        match command := parse(text, commands.SITE_COMMANDS):
            case commands.Restore():
                return self._restore(command)
            case commands.Share():
                return {"fragment": share_fragment(self.session.workspace, self._code_to_share())}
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

    # Stored work and links.

    def _restore(self, command: commands.Restore) -> Reply:
        session = self.session
        write_files({file: text for file, text in command.files.items() if file not in command.withheld})
        for file in command.files:
            if file not in command.withheld and not self._protocols_in(file):
                session.protocols.offer(file)
        for file in command.withheld:
            for protocol in self._protocols_in(file) or [file]:
                session.protocols.withhold(protocol, _not_running(file))
        session.protocols.reload()
        session.run_again()
        if command.work is None:
            return {}
        first = session.workspace
        try:
            session.change_to(
                self._with_known_judges(read_workspace(command.work)), strictly=False, undoable=False
            )
        except Damaged as error:
            raise InputError(f"the work that this browser had stored cannot be opened ({error}).") from None
        if command.behind:
            session.change_to(first, strictly=False)
            return {"remark": "This site has changed since your last visit. Undo brings your work back."}
        return {}

    def _with_known_judges(self, workspace: Workspace) -> Workspace:
        """Stored data may name only a judge of this site, since a judge is code that runs unasked."""
        known = {offer.judge for offer in self.session.opener.offers.values()}
        histories = []
        for history in workspace.histories:
            judge = history.setup.judge if history.setup.judge in known else None
            histories.append(replace(history, setup=replace(history.setup, judge=judge)))
        return replace(workspace, histories=tuple(histories))

    def _code_to_share(self) -> str | None:
        """Give the code of the chosen protocol, unless that is a built-in one."""
        protocol = self.session.workspace.history.setup.protocol
        file = _file_of(protocol)
        if file and not self.session.protocols.runs(protocol):
            raise InputError(
                f"{file} is not running, so it cannot be shared. Run it, or choose another protocol."
            )
        return _text_of(file) if file else None

    def _open_link(self, command: commands.OpenLink) -> Reply:
        session = self.session
        found = read_fragment(command.fragment)
        if isinstance(found, bytes):
            session.change_to(session.opener.sent("Shared scenario", found, None))
            return {}
        workspace = self._with_known_judges(found.workspace)
        protocol = workspace.history.setup.protocol
        if found.code is None or self._is_at_hand(protocol, found.code):
            session.change_to(workspace)
            return {}
        return self._open_with_code(found._replace(workspace=workspace), command.taken)

    def _is_at_hand(self, protocol: str, code: str) -> bool:
        """Say whether this very code is the site's own, or has been run by the reader before."""
        file = _file_of(protocol)
        return bool(file and self.session.protocols.may_run(protocol) and _text_of(file) == code)

    def _open_with_code(self, shared: SharedHistory, taken: Collection[str]) -> Reply:
        """Show the drawing, and hand the code to the page. It is not even saved until the reader runs it."""
        history = shared.workspace.history
        named = split_file(history.setup.protocol)
        if named is None:
            raise InputError("this link is damaged (its code belongs to no file). Ask for it again.")
        file = self._free_name(named.file, taken)
        protocol = f"{file}:{named.class_name}" if named.class_name else file
        self.session.protocols.withhold(protocol, _not_running(file))
        renamed = replace(history, setup=replace(history.setup, protocol=protocol))
        self.session.change_to(shared.workspace.with_history(renamed), strictly=False)
        return {"arrived": {"file": file, "text": shared.code}}

    def _free_name(self, wanted: str, taken: Collection[str]) -> str:
        stem = re.sub(r"^shared_|[^A-Za-z0-9_]", "", Path(wanted).stem)[:30] or "protocol"
        names = (f"shared_{stem}{number if number > 1 else ''}.py" for number in count(1))
        return next(name for name in names if name not in taken and not Path(name).exists())

    # The editor.

    def _protocols_in(self, file: str) -> list[str]:
        return [name for name in self.session.protocols.names if _file_of(name) == file]

    def _run_code(self, file: str, text: str) -> Reply:
        """If the file does not load, the reply's `broken` says why, and the drawing stays as it is."""
        session = self.session
        if file in self._course.files and not self._protocols_in(file):
            raise InputError(f"{quoted(file)} is a file of this site. Choose another name.")
        write_files({file: text})
        history = session.workspace.history
        in_file = self._protocols_in(file) or [file]
        protocol = history.setup.protocol if history.setup.protocol in in_file else in_file[0]
        for each in in_file:
            session.protocols.offer(each)
        session.protocols.reload()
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
        files = {file.as_posix(): _text_of(str(file)) for file in Path().rglob("*.py")}
        scenario = None
        if kind == "history":
            saved = session.handle(Download(do="download", what="scenario"))["file"]
            scenario = saved["name"]
            files[scenario] = saved["text"]
        return {
            "files": files,
            "protocol": setup.protocol,
            "judge": session.protocols.judge_name(setup.protocol, setup.judge),
            "scenario": scenario,
            "exhaustive": kind == "exhaustive",
        }

    def _open_counterexample(self, command: commands.OpenCounterexample) -> Reply:
        session = self.session
        draft = Draft(command.scenario | {"name": "Counterexample"})
        workspace = session.opener.workspace(draft, command.protocol, command.judge)
        setup = replace(workspace.history.setup, lesson=session.workspace.history.setup.lesson)
        workspace = workspace.with_history(replace(workspace.history, setup=setup))
        session.change_to(replace(self._with_known_judges(workspace), round=MOST_ROUNDS))
        return {}


def _text_of(file: str) -> str:
    return Path(file).read_bytes().decode()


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
