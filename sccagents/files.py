"""Writing a file so that a failure or Ctrl-C leaves the old one whole."""

import os
import shutil
from pathlib import Path

from sccagents.errors import located


def write_whole(path: Path, content: str | bytes) -> None:
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".{target.name[:100]}.{os.getpid()}.tmp"
    try:
        try:
            temporary.write_bytes(data)
            if target.is_file():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise located(
            str(path),
            None,
            f"cannot be written ({error.strerror}). Choose a file in a folder you can write to.",
        ) from None
