"""This module writes a site into a folder, so that a failure leaves an earlier site whole.

The site is first made in a temporary folder. Then its files are moved in, with the page last: until that
moment the old page is served, and all that it needs is there. A list in the folder names the site's own
files. No other file is ever replaced or removed.
"""

import os
import tempfile
from collections.abc import Set
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from sccagents.errors import located
from sccagents.files import write_whole, write_with_folders
from sccagents.site.course import Course
from sccagents.site.page import site_html
from sccagents.site.runtime import write_runtime

PAGE = "index.html"
LIST_OF_FILES = ".sccagents-site"
_NO_JEKYLL = ".nojekyll"
"""Without this file, GitHub Pages leaves out each folder whose name begins with an underscore."""
_OWN_FOLDERS = ("runtime", "licences")


class BuiltSite(NamedTuple):
    """What the command tells of a site that it has written."""

    size: int
    compiled: bool
    """Whether bytecode was prepared, so that the site starts quickly."""
    remark: str | None
    """What the teacher should know about the runtime."""


def build_site(folder: Path, course: Course, downloads: Path | None = None) -> BuiltSite:
    """Write the site of a course."""
    if os.path.lexists(folder) and not os.path.isdir(folder):
        raise located(str(folder), None, "this is a file. Give a folder, or a name that is free.")
    old = _listed_files(folder)
    _refuse_to_replace(folder, {PAGE} - old)
    with tempfile.TemporaryDirectory() as temporary:
        draft = Path(temporary)
        runtime = write_runtime(draft, downloads)
        write_whole(draft / PAGE, site_html(course, runtime))
        new = {file.relative_to(draft).as_posix() for file in draft.rglob("*") if file.is_file()}
        _refuse_to_replace(folder, new - old)
        size = sum((draft / name).stat().st_size for name in new)
        _write_list(folder, old | new)
        if not os.path.lexists(folder / _NO_JEKYLL):
            write_with_folders(folder / _NO_JEKYLL, b"")
        for name in sorted(new, key=lambda name: name == PAGE):
            write_with_folders(folder / name, (draft / name).read_bytes())
    _remove(folder, old - new)
    _write_list(folder, new)
    return BuiltSite(size, runtime["compiled"], runtime["remark"])


def _listed_files(folder: Path) -> set[str]:
    """Give the files of an earlier site. A line that names any other place is passed over."""
    try:
        names = (folder / LIST_OF_FILES).read_text("utf-8", "replace").splitlines()
    except OSError:
        return set()
    return {name for name in names if name == PAGE or _is_in_own_folder(name)}


def _is_in_own_folder(name: str) -> bool:
    parts = PurePosixPath(name).parts
    return len(parts) > 1 and parts[0] in _OWN_FOLDERS and ".." not in parts and "\\" not in name


def _refuse_to_replace(folder: Path, names: Set[str]) -> None:
    for name in sorted(names):
        if os.path.lexists(folder / name):
            cause = "the site would replace this file, which is not of an earlier site."
            raise located(str(folder / name), None, f"{cause} Move it away, or choose another folder.")


def _write_list(folder: Path, names: Set[str]) -> None:
    write_with_folders(folder / LIST_OF_FILES, "".join(f"{name}\n" for name in sorted(names)).encode())


def _remove(folder: Path, names: Set[str]) -> None:
    """Remove an earlier site's files, and the folders that become empty. What resists does no harm."""
    for name in names:
        with suppress(OSError):
            (folder / name).unlink()
            for parent in PurePosixPath(name).parents[:-1]:
                (folder / parent).rmdir()
