"""This module finds the submissions in a folder. Each is a loose file, or a folder with a student's files.

It runs none of their code. Whatever is neither a submission's part nor a system's litter becomes a
submission, so that nothing is left out in silence.
"""

import ast
import hashlib
import os
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sccagents.errors import InputError, located
from sccagents.graphs.graph import natural_key
from sccagents.scenario.exercise import STARTER
from sccagents.scenario.user_code import source_text

MOST_BYTES = 50_000_000
"""The files of one submission are copied for its check, so they may have this size in all."""
_MOST_CODE_BYTES = 2_000_000
_TEST = re.compile(r"tests?(_.*)?|.*_tests?", re.IGNORECASE)
_LITTER = ("__macosx", "__pycache__", "thumbs.db", "desktop.ini", "site-packages")


class Submission(NamedTuple):
    """The work of one student."""

    name: str
    """Its path within the folder of all submissions."""
    files: dict[str, Path]
    """Each file, by its path within the submission."""
    main: str | None
    """The file that holds the protocol."""
    problem: str | None
    """Why the submission cannot be checked, if it cannot."""

    def digest(self) -> str:
        """Give a text that changes whenever the submission does."""
        digest = hashlib.sha256(repr((self.main, self.problem)).encode())
        for name, file in self.files.items() if self.main else ():
            digest.update(repr((name, hashlib.sha256(_content_of(file)).digest())).encode())
        return digest.hexdigest()


def find_submissions(root: Path, starter: bytes, output: Path) -> list[Submission]:
    """List the submissions in their natural order. The folder `output` is none, wherever it lies."""
    try:
        entries = _entries_of(root, output)
        while len(entries) == 1 and _holds_a_class(entries[0], output):
            entries = _entries_of(entries[0], output)
    except OSError as error:
        raise located(str(root), None, f"cannot be read ({error.strerror}). Check its permissions.") from None
    names = [entry.relative_to(root).as_posix() for entry in entries]
    composed = [unicodedata.normalize("NFC", name) for name in names]  # macOS parts accents from letters
    composed = [name.encode("utf-8", "backslashreplace").decode() for name in composed]
    names = composed if len(set(composed)) == len(names) else names
    found = [_submission(name, entry, starter) for name, entry in zip(names, entries, strict=True)]
    return sorted(found, key=lambda submission: natural_key(submission.name.casefold()))


def _is_litter(name: str) -> bool:
    """Say whether a system or a tool made this. A hidden file of code may be a student's, unless macOS's."""
    is_hidden = name.startswith("._") or (name.startswith(".") and not _is_code(name))
    return is_hidden or name.lower() in _LITTER


def _is_code(name: str) -> bool:
    return name.lower().endswith(".py")


def _entries_of(folder: Path, output: Path) -> list[Path]:
    entries = [entry for entry in folder.iterdir() if not _is_litter(entry.name)]
    return [entry for entry in entries if os.path.realpath(entry) != os.path.realpath(output)]


def _holds_a_class(folder: Path, output: Path) -> bool:
    """Say whether a lone folder only wraps the submissions of a class, and is not one student's."""
    if not os.path.isdir(folder):
        return False
    entries = _entries_of(folder, output)
    if len(entries) == 1 and os.path.isdir(entries[0]):
        return _holds_a_class(entries[0], output)
    code = {name: _Code.of(file) for name, file in _files_in(folder) if _is_code(name)}
    return len({name.partition("/")[0] for name in _outermost_protocols(code)}) > 1


def _files_in(folder: Path) -> Iterator[tuple[str, Path]]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not _is_litter(name))
        for file in (Path(parent, name) for name in sorted(names) if not _is_litter(name)):
            if os.path.isfile(file):
                yield file.relative_to(folder).as_posix(), file


def _content_of(file: Path) -> bytes:
    """Give a file's bytes, or none if it cannot be read. Its check will then say why."""
    try:
        return file.read_bytes()
    except OSError:
        return b""


def _submission(name: str, entry: Path, starter: bytes) -> Submission:
    files = dict(_files_in(entry)) if os.path.isdir(entry) else {entry.name: entry}
    code_files = [path for path, file in files.items() if _is_code(path) and os.path.isfile(file)]
    if not code_files:
        found = f"It holds {', '.join(list(files)[:5]) or 'nothing'}. " if os.path.isdir(entry) else ""
        return Submission(name, files, None, f"there is no Python file. {found}Hand in a .py file")
    if sum(file.stat().st_size for file in files.values()) > MOST_BYTES:
        files = {path: files[path] for path in code_files}  # a video or a data set is of no use here
    if sum(file.stat().st_size for file in files.values()) > MOST_BYTES:
        return Submission(name, files, None, f"its code is past the limit of {MOST_BYTES // 10**6} MB")
    candidates = code_files
    if len(code_files) > 1:
        candidates = _outermost_protocols({path: _Code.of(files[path]) for path in code_files}) or code_files
        edited = [path for path in candidates if _content_of(files[path]).split() != starter.split()]
        candidates = edited or candidates[:1]
        candidates = [path for path in candidates if Path(path).name.lower() != STARTER] or candidates
    if len(candidates) > 1:
        listed = ", ".join(candidates[:5])
        return Submission(name, files, None, f"several files may hold the solution ({listed}). Hand in one")
    return Submission(name, files, candidates[0], None)


class _Code(NamedTuple):
    """What a file of code shows without being run."""

    may_be_solution: bool
    imports: frozenset[str]

    @classmethod
    def of(cls, file: Path) -> "_Code":
        content = _content_of(file)[:_MOST_CODE_BYTES]
        try:
            parts = list(ast.walk(ast.parse(source_text(content, str(file)))))
        except (InputError, SyntaxError, ValueError, RecursionError, MemoryError):
            return cls(b"Protocol" in content, frozenset())
        classes = [part for part in parts if isinstance(part, ast.ClassDef) and part.bases]
        methods = {getattr(member, "name", None) for each in classes for member in each.body}
        modules = [part.module or "" for part in parts if isinstance(part, ast.ImportFrom)]
        modules += [part.name for part in parts if isinstance(part, ast.alias)]
        has_rules = not methods.isdisjoint({"start", "step"})
        return cls(has_rules, frozenset(module.rpartition(".")[2] for module in modules))


def _outermost_protocols(code: dict[str, _Code]) -> list[str]:
    """Name the files that hold a protocol, apart from tests and those that another such file imports."""
    protocols = [name for name in code if code[name].may_be_solution]
    protocols = [name for name in protocols if not _TEST.fullmatch(Path(name).stem)] or protocols

    def is_imported(name: str) -> bool:
        neighbours = (
            other for other in protocols if other != name and Path(name).is_relative_to(Path(other).parent)
        )
        return any(Path(name).stem in code[other].imports for other in neighbours)

    return [name for name in protocols if not is_imported(name)]
