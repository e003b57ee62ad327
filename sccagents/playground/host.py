"""A host answers the page, whether commands come through a server's socket or reach a browser's worker."""

from collections.abc import Callable

from sccagents.errors import InputError, ProtocolError
from sccagents.guards.blame import describe
from sccagents.playground.commands import COMMANDS, Reply, parse
from sccagents.playground.session import Session


class Host:
    """A host carries out commands on a session, and publishes each view that results."""

    def __init__(self, session: Session, publish: Callable[[Reply], None]) -> None:
        self.session = session
        self._publish = publish
        self._shown = self._view()
        publish({"view": self._shown})

    def answer(self, text: str | bytes) -> Reply:
        """Carry out a command, and give the reply. A command that fails leaves the session as it was."""
        try:
            reply = self._handle(text)
        except (InputError, ProtocolError) as error:
            return {"error": str(error)}
        except Exception as error:  # ending here would lose the drawing
            return {"error": f"that could not be done, and nothing was changed: {describe(error)}"}
        if "file" not in reply:
            self._shown = self._safe_view()
            self._publish({"view": self._shown})
        return reply

    def work_on(self, interrupted: Callable[[], bool] = bool) -> None:
        """Use a pause between commands: let the engine catch up, and load a file that has been saved."""
        session = self.session
        moved = session.behind and session.catch_up(interrupted)
        if session.reload() or moved:
            view = self._safe_view()
            if view != self._shown:
                self._shown = view
                self._publish({"view": view})

    def _handle(self, text: str | bytes) -> Reply:
        return self.session.handle(parse(text, COMMANDS))

    def _view(self) -> Reply:
        return dict(self.session.view())

    def _safe_view(self) -> Reply:
        """Give the session's view. If that cannot be made, give the last one with the reason."""
        try:
            return self._view()
        except Exception as error:  # a protocol's states can hold anything
            failure = f"this round cannot be shown. Undo, or mend the protocol: {describe(error)}"
            return self._shown | {"failure": failure, "travelling": False, "ended": True}
