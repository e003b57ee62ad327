"""This module keeps the protocols that the page can choose: the built-in ones, and those of the user."""

from contextlib import suppress
from dataclasses import dataclass, field

from sccagents.errors import InputError, ProtocolError, quoted, suggestion
from sccagents.guards.declared import declared
from sccagents.guards.judges import judged_by
from sccagents.guards.watchdog import watching
from sccagents.playground.limits import LOADING_SECONDS
from sccagents.playground.rule import rule_of
from sccagents.playground.setup import Setup
from sccagents.protocols import BUILT_IN
from sccagents.protocols.interface import AnyProtocol
from sccagents.scenario import user_code
from sccagents.scenario.registry import find_judge, find_protocol, split_file


@dataclass
class _OwnProtocol:
    """A protocol in a file of the user's. The file is run when the protocol is first needed."""

    choice: str
    loaded: AnyProtocol | None = None
    """The last version that loaded."""
    failure: str | None = None
    """Why the file does not load now."""
    sources: user_code.SourceFiles = field(default_factory=user_code.SourceFiles)

    def load(self) -> AnyProtocol:
        try:
            with watching(None, LOADING_SECONDS):
                protocol = find_protocol(self.choice)
                declared(protocol)  # a declaration may be a property, which every view will read
            rule_of(type(protocol))  # the file may be saved again before a view asks for these lines
        except (InputError, ProtocolError) as error:
            self.failure = str(error)
            raise
        finally:
            self.sources = user_code.latest_sources()
        self.loaded = protocol
        self.failure = None
        return protocol


class Protocols:
    """The protocols by name. A file of the user's is loaded again whenever it is saved."""

    def __init__(self, judge: str | None = None) -> None:
        self._judge_of_all = judge
        self._judges: dict[str, AnyProtocol] = {}
        self._own: dict[str, _OwnProtocol] = {}
        """These go by their names as FILE.py[:Class]."""
        self._named: dict[str, AnyProtocol] = {}
        """The built-in and installed protocols that have been used."""
        if judge:
            self._judge(judge)

    @property
    def names(self) -> list[str]:
        installed = [name for name in self._named if name not in BUILT_IN]
        return [*self._own, *installed, *BUILT_IN]

    def is_own(self, name: str) -> bool:
        return name in self._own

    def runs(self, name: str) -> bool:
        """Say whether a protocol of the user's has loaded."""
        return name in self._own and self._own[name].loaded is not None

    def may_run(self, name: str) -> bool:
        """Say whether a protocol of the user's has loaded, or would be loaded if it were chosen."""
        return self.runs(name) or (name in self._own and self._own[name].failure is None)

    def try_to_load(self, name: str) -> str | None:
        """Load a protocol of the user's, unless that has been tried. Say why its file does not load."""
        with suppress(InputError, ProtocolError):
            self[name]
        return self.failure_of(name)

    def admit(self, choice: str) -> str:
        """Load what the user asked for at the start, and give its name. No command of the page gets here."""
        if split_file(choice):
            self.offer(choice)
            self._own[choice].load()
        elif choice.lower() in BUILT_IN:
            return choice.lower()
        else:
            self._named[choice] = find_protocol(choice)
        return choice

    def offer(self, choice: str) -> None:
        """Let the page choose a protocol's file, which is not run until then."""
        known = self._own.get(choice)
        if known is None or known.loaded is None:
            self._own[choice] = _OwnProtocol(choice)

    def withhold(self, choice: str, reason: str) -> None:
        """List a protocol whose file must not be run yet. Choosing it gives the reason."""
        self._own[choice] = _OwnProtocol(choice, failure=reason)

    def forget(self, choice: str) -> None:
        """Take a protocol of the user's off the list."""
        del self._own[choice]

    def __getitem__(self, name: str) -> AnyProtocol:
        if name not in self.names:
            raise InputError(f"unknown protocol {quoted(name)}. {suggestion(name, self.names)}")
        own = self._own.get(name)
        if own is None:
            if name not in self._named:
                self._named[name] = find_protocol(name)
            return self._named[name]
        if own.loaded is None and own.failure:
            raise InputError(own.failure)
        return own.loaded or own.load()

    def of(self, setup: Setup) -> AnyProtocol:
        """Give the setup's protocol, with the judge that counts for it."""
        judge = self.judge_of(setup.protocol, setup.judge)
        return self[setup.protocol] if judge is None else judged_by(self[setup.protocol], judge)

    def judge_of(self, protocol: str, judge_of_exercise: str | None) -> AnyProtocol | None:
        name = self.judge_name(protocol, judge_of_exercise)
        return None if name is None else self._judge(name)

    def judge_name(self, protocol: str, judge_of_exercise: str | None) -> str | None:
        """Name the judge of a protocol. That of `--judge` judges all, and an exercise's only the user's."""
        return self._judge_of_all or (judge_of_exercise if self.is_own(protocol) else None)

    def failure_of(self, name: str) -> str | None:
        """Say why a protocol's file does not load now. Its last good version stays in use."""
        return self._own[name].failure if name in self._own else None

    def reload(self) -> bool:
        """Load each file again that has been saved, or whose helpers have. Give True if there was one."""
        saved = [own for own in self._own.values() if own.sources.have_changed()]
        for own in saved:
            with suppress(InputError, ProtocolError):  # the failure is kept, and shown
                own.load()
        return bool(saved)

    def _judge(self, name: str) -> AnyProtocol:
        if name not in self._judges:
            with watching(None, LOADING_SECONDS):
                self._judges[name] = find_judge(name)
        return self._judges[name]
