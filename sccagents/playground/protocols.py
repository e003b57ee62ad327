"""The protocols that the page can choose: the built-in ones, and the one that the command line named."""

from pathlib import Path

from sccagents.errors import InputError, ProtocolError, quoted, suggestion
from sccagents.guards.judges import judged_by
from sccagents.guards.watchdog import EndlessCall, watching_calls
from sccagents.playground.limits import LOADING_SECONDS
from sccagents.protocols import BUILT_IN
from sccagents.protocols.interface import AnyProtocol
from sccagents.scenario import user_code
from sccagents.scenario.registry import find_judge, find_protocol, split_file


class Protocols:
    """The loaded protocols by name. The user's own file is loaded again whenever it is saved."""

    def __init__(self, judge: str | None = None) -> None:
        self.judge_name = judge
        self.judge = find_judge(judge) if judge else None
        """The protocol that judges every run, whichever protocol the page chooses."""
        self._loaded: dict[str, AnyProtocol] = {}
        self._stamps: dict[Path, tuple[int, int] | None] = {}
        self.own: str | None = None
        """The user's own protocol, as FILE.py[:Class] was typed."""
        self.failure: str | None = None
        """Why that file does not load now. Its last good version stays in use."""

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*(name for name in self._loaded if name not in BUILT_IN), *BUILT_IN]))

    def admit(self, choice: str) -> str:
        """Load what the user asked for at the start, and give its name. The page never gets here."""
        named = split_file(choice)
        if named:
            self.own = choice
            self._stamps = {Path(named.file): _stamp(Path(named.file))}
        elif choice.lower() in BUILT_IN:
            return choice.lower()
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
        if self.own is None:
            return False
        stamps = {path: _stamp(path) for path in [*self._stamps, *user_code.helpers().values()]}
        saved = any(stamps[path] != stamp for path, stamp in self._stamps.items())
        self._stamps = stamps
        if saved:
            try:
                with watching_calls([find_protocol], LOADING_SECONDS):
                    self._loaded[self.own] = find_protocol(self.own)
                self.failure = None
            except (InputError, ProtocolError, EndlessCall) as error:
                self.failure = str(error)
        return saved


def _stamp(path: Path) -> tuple[int, int] | None:
    """Give a file's time and size, which change when it is saved."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
