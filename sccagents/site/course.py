"""A course is what a teacher adds to a site: scenarios, protocols and a judge. It travels in the page."""

from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

from sccagents.playground.menu import Offer, bundled_offers
from sccagents.playground.session import Session

GROUP = "This course"
USUAL_FIRST = "example1"


class CourseScenario(NamedTuple):
    """One scenario of a course."""

    file: str
    protocol: str | None
    """The course's protocol with which it opens, unless it names its own."""
    judge: str | None


class Course(BaseModel):
    """The files of a course, and what each is for."""

    files: dict[str, str] = {}
    """The text of each file, by its path within the folder in which Python works."""
    scenarios: list[CourseScenario] = []
    protocols: list[str] = []
    """These are written as FILE.py[:Class]."""
    judge: str | None = None

    def offers(self) -> dict[str, Offer]:
        """Give the menu's scenarios. With no scenarios of its own, the course judges the bundled ones."""
        own = {file: Offer(Path(file), judge, protocol, GROUP) for file, protocol, judge in self.scenarios}
        bundled = bundled_offers()
        if not own:
            return {name: offer._replace(judge=offer.judge or self.judge) for name, offer in bundled.items()}
        return own | bundled

    def open(self) -> Session:
        """Write the files into the working folder, and open a session on the first scenario."""
        write_files(self.files)
        first = self.scenarios[0].file if self.scenarios else USUAL_FIRST
        session = Session(first, None, offers=self.offers())
        for protocol in self.protocols:
            session.protocols.offer(protocol)
        return session


def write_files(files: dict[str, str]) -> None:
    """Write files into the working folder. That is in a browser's memory, or else a temporary one."""
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(text.encode("utf-8", "backslashreplace"))
