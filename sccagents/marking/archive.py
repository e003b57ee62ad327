"""This module unpacks the zip file in which a course system gives the submissions."""

import re
import shutil
import zipfile
import zlib
from contextlib import suppress
from itertools import count
from pathlib import Path, PurePosixPath

from sccagents.errors import located, quoted

MOST_BYTES = 500_000_000
MOST_FILES = 50_000
_NAME_IS_UTF_8 = 0x800
_ADVICE = "Unpack it yourself, look at what it holds, and give the folder."


def unpack(file: Path, folder: Path) -> None:
    """Unpack a zip file into a folder. One that is too large, or that leads outside, is refused untouched."""
    try:
        with zipfile.ZipFile(file) as archive:
            entries = archive.infolist()
            if len(entries) > MOST_FILES or sum(entry.file_size for entry in entries) > MOST_BYTES:
                limits = f"{MOST_BYTES // 10**6} MB or {MOST_FILES:,} files"
                raise located(str(file), None, f"unpacked, this is past the limit of {limits}. {_ADVICE}")
            paths = [_path_of(entry, file) for entry in entries]
            for entry, path in zip(entries, paths, strict=True):
                _extract(archive, entry, folder / path)
    except zipfile.BadZipFile:
        advice = "Give a folder, or a zip file that is whole."
        raise located(str(file), None, f"this is no zip file, or a damaged one. {advice}") from None
    except (OSError, EOFError, RuntimeError, zlib.error, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise located(str(file), None, f"this cannot be unpacked ({quoted(cause, 120)}). {_ADVICE}") from None


def _path_of(entry: zipfile.ZipInfo, file: Path) -> PurePosixPath:
    """Give an entry's path. Windows may write backslashes, and macOS writes UTF-8 without saying so."""
    name = entry.filename
    if not entry.flag_bits & _NAME_IS_UTF_8:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    path = PurePosixPath(name.replace("\\", "/"))
    if path.is_absolute() or ".." in path.parts or any(re.match("[A-Za-z]:", part) for part in path.parts):
        raise located(
            str(file), None, f"the path {quoted(name)} leads outside the zip file. Remove that entry."
        )
    return path


def _extract(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, target: Path) -> None:
    """Write one entry. A link becomes a plain file, and a second file of one name gets a number."""
    if entry.filename.endswith(("/", "\\")):
        target.mkdir(parents=True, exist_ok=True)
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    if target.exists():
        numbered = (target.with_stem(f"{target.stem} ({number})") for number in count(2))
        target = next(path for path in numbered if not path.exists())
    with archive.open(entry) as packed, target.open("wb") as unpacked:
        shutil.copyfileobj(packed, unpacked)
