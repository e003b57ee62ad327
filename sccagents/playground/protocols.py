"""The protocols that the page can choose: the built-in ones, and the one that the command line named."""

from sccagents.errors import InputError, ProtocolError, quoted, suggestion
from sccagents.guards.declared import declared
from sccagents.guards.judges import judged_by
from sccagents.guards.watchdog import watching
from sccagents.playground.limits import LOADING_SECONDS
from sccagents.protocols import BUILT_IN
from sccagents.protocols.interface import AnyProtocol
from sccagents.scenario import user_code
from sccagents.scenario.registry import find_judge, find_protocol, split_file


class Protocols:
    """The loaded protocols by name. The user's own file is loaded again whenever it is saved."""

    def __init__(self, judge: str | None = None) -> None:
        self.judge_name = judge
        with watching(None, LOADING_SECONDS):
            self.judge = find_judge(judge) if judge else None
            """The protocol that judges every run, whichever protocol the page chooses."""
        self._loaded: dict[str, AnyProtocol] = {}
        self._sources = user_code.SourceFiles()
        self.own: str | None = None
        """The user's own protocol, as FILE.py[:Class] was typed."""
        self.failure: str | None = None
        """Why that file does not load now. Its last good version stays in use."""

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*(name for name in self._loaded if name not in BUILT_IN), *BUILT_IN]))

    def admit(self, choice: str) -> str:
        """Load what the user asked for at the start, and give its name. The page never gets here."""
        if split_file(choice):
            self.own = choice
            self._load_own(choice)
        elif choice.lower() in BUILT_IN:
            return choice.lower()
        else:
            self._loaded[choice] = find_protocol(choice)
        return choice

    def __getitem__(self, name: str) -> AnyProtocol:
        if name not in self.names:
            raise InputError(f"unknown protocol {quoted(name)}. {suggestion(name, self.names)}")
        if name not in self._loaded:
            self._loaded[name] = find_protocol(name)
        return judged_by(self._loaded[name], self.judge) if self.judge else self._loaded[name]

    def reload(self) -> bool:
        """If the file or a module beside it that it uses has been saved, load it again and give True."""
        if self.own is None or not self._sources.have_changed():
            return False
        try:
            self._load_own(self.own)
        except (InputError, ProtocolError) as error:
            self.failure = str(error)
        return True

    def _load_own(self, choice: str) -> None:
        try:
            with watching(None, LOADING_SECONDS):
                protocol = find_protocol(choice)
                declared(protocol)  # a declaration may be a property, which every view will read
        finally:
            self._sources = user_code.latest_sources()
        self._loaded[choice] = protocol
        self.failure = None
