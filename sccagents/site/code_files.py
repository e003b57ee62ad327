"""This module keeps the worker's folder, and its list of protocols, in step with the page's files."""

import re
from collections.abc import Collection, Mapping
from itertools import count
from pathlib import Path

from sccagents.errors import InputError, quoted
from sccagents.playground.protocols import Protocols
from sccagents.site.course import Course, file_of, write_files


class CodeFiles:
    """The files that a student can edit, each as it was last run. Code that has not been run is not saved."""

    def __init__(self, course: Course, protocols: Protocols) -> None:
        self._protocols = protocols
        self._starters = course.starters()
        self._sites_own = course.files.keys() - self._starters.keys()
        self.texts = dict(self._starters)
        self._withheld: set[str] = set()
        write_files(self.texts)
        for protocol in course.protocols:
            protocols.offer(protocol)

    def protocols_in(self, file: str) -> list[str]:
        return [name for name in self._protocols.names if file_of(name) == file]

    def offer(self, protocol: str) -> bool:
        """Let the page choose a protocol, if its file is here. Say whether the page can choose it."""
        file = file_of(protocol)
        if protocol not in self._protocols.names:
            if file in self._withheld:
                advice = "Read it under Code, and press Run there if you want it to run."
                self._protocols.withhold(protocol, f"{file} is not running. {advice}")
            elif file in self.texts:
                self._protocols.offer(protocol)
        return protocol in self._protocols.names

    def withhold(self, file: str) -> None:
        """Note a new file that must not be run until the reader says so."""
        self._withheld.add(file)

    def restore(self, files: Mapping[str, str], withheld: Collection[str]) -> bool:
        """Make these the student's files, and delete any others. Say whether that changed anything."""
        runnable = files.keys() - set(withheld) - self._sites_own
        texts = self._starters | {file: files[file] for file in sorted(runnable)}
        changed = {file for file in {*texts, *self.texts} if texts.get(file) != self.texts.get(file)}
        for file in changed - texts.keys():
            Path(file).unlink(missing_ok=True)
        write_files({file: texts[file] for file in changed & texts.keys()})
        changed |= self._withheld ^ set(withheld)
        self.texts = texts
        self._withheld = set(withheld)
        for protocol in self._protocols.names:
            if file_of(protocol) in changed:
                self._protocols.forget(protocol)
                self.offer(protocol)
        for file in [*files, *withheld]:
            if not self.protocols_in(file):
                self.offer(file)
        self._protocols.reload()
        return bool(changed)

    def save(self, file: str, text: str) -> list[str]:
        """Save a file that the reader runs, and give its protocols."""
        if file in self._sites_own:
            raise InputError(f"{quoted(file)} is a file of this site. Rename yours.")
        write_files({file: text})
        self.texts[file] = text
        self._withheld.discard(file)
        in_file = self.protocols_in(file) or [file]
        for protocol in in_file:
            self._protocols.offer(protocol)
        self._protocols.reload()
        return in_file

    def is_at_hand(self, protocol: str, code: str) -> bool:
        """Say whether this very code is the site's own, or has been run by the reader before."""
        is_same = self.texts.get(file_of(protocol) or "") == code
        return is_same and self.offer(protocol) and self._protocols.may_run(protocol)

    def free_name(self, wanted: str, taken: Collection[str]) -> str:
        """Name the file for code that came in a link."""
        stem = re.sub(r"^shared_|[^A-Za-z0-9_]", "", Path(wanted).stem)[:30] or "protocol"
        names = (f"shared_{stem}{number if number > 1 else ''}.py" for number in count(1))
        return next(name for name in names if name not in taken and not Path(name).exists())
