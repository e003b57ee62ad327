"""This module keeps downloads, and what is prepared from them, in the user's cache folder."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from sccagents.errors import located
from sccagents.files import write_whole

CACHE_VARIABLE = "SCCAGENTS_CACHE"
_PREPARED_COPIES = 4
"""So many prepared files of one kind are kept. In a clone, every edit of the package makes a new one."""


def digest(content: bytes) -> str:
    """Give the SHA-256 checksum of some bytes."""
    return hashlib.sha256(content).hexdigest()


def cache_folder(name: str) -> Path:
    """Give one of the cache's folders, and make it if it is not there."""
    chosen = os.environ.get(CACHE_VARIABLE)
    root = Path(os.path.expanduser(chosen)) if chosen else user_cache_path("sccagents", appauthor=False)
    folder = root.absolute() / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        advice = f"Set {CACHE_VARIABLE} to a folder that you can write to."
        raise located(str(folder), None, f"the cache cannot be made ({error.strerror}). {advice}") from None
    return folder


def read_prepared(kind: str, key: str) -> bytes | None:
    """Give what was stored under this key, unless it is missing or damaged."""
    for file in cache_folder("prepared").glob(f"{kind}-{key}-*"):
        with suppress(OSError):
            content = file.read_bytes()
            if file.name.endswith(digest(content)[:16]):
                file.touch()
                return content
    return None


def store_prepared(kind: str, key: str, content: bytes) -> None:
    """Store a prepared file, and remove those of its kind that have lain unused the longest."""
    folder = cache_folder("prepared")
    write_whole(folder / f"{kind}-{key}-{digest(content)[:16]}", content)
    with suppress(OSError):  # another build may be tidying too
        oldest_first = sorted(folder.glob(f"{kind}-*"), key=lambda file: file.stat().st_mtime)
        for file in oldest_first[:-_PREPARED_COPIES]:
            file.unlink()
