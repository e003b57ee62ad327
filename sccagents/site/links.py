"""This module writes the fragment of a shared link, and reads it. No server ever sees a fragment.

`share=1.TEXT` is what the Share button writes. The 1 is the format, and TEXT is JSON that was compressed with
zlib and then written in base64 for URLs. `scenario=TEXT` holds a scenario's YAML, percent-encoded.
"""

import base64
import json
import re
import zlib
from dataclasses import replace
from typing import NamedTuple
from urllib.parse import unquote, unquote_to_bytes

from sccagents.errors import InputError
from sccagents.playground.limits import HISTORY_NAMES
from sccagents.playground.workspace import Workspace
from sccagents.site.documents import FORMAT, MOST_ACTIONS, Damaged, read_workspace, workspace_data

MOST_CHARACTERS = 100_000
"""A fragment may be this long. Every browser that can run the site takes more."""
MOST_BYTES = 1_000_000
"""The contents of a link may be this large, once they are unpacked."""
_SHARE = re.compile(r"share=([0-9]{1,9})\.([A-Za-z0-9_-]*)")
_TOO_LARGE = (
    f"past the limit of {MOST_CHARACTERS:,} characters, or {MOST_BYTES:,} bytes unpacked. "
    "Send a scenario file instead: ↓ Scenario saves one, and ↑ Open opens it."
)


class SharedHistory(NamedTuple):
    """A link holds a workspace with one history, and the code of its protocol unless that is built in."""

    workspace: Workspace
    code: str | None = None


def share_fragment(workspace: Workspace, code: str | None) -> str:
    """Give the fragment that opens the present history, in the present round."""
    alone = replace(workspace, histories=(replace(workspace.history, name=HISTORY_NAMES[0]),), current=0)
    data = workspace_data(alone) | ({} if code is None else {"code": code})
    if len(workspace.history.actions) > MOST_ACTIONS:
        raise InputError(f"a link holds up to {MOST_ACTIONS:,} actions. Send a scenario file instead.")
    content = json.dumps(data, separators=(",", ":")).encode()
    packed = base64.urlsafe_b64encode(zlib.compress(content, 9)).decode().rstrip("=")
    fragment = f"share={FORMAT}.{packed}"
    if len(fragment) > MOST_CHARACTERS or len(content) > MOST_BYTES:
        raise InputError(f"a link to this history would be {_TOO_LARGE}")
    return fragment


def read_fragment(fragment: str) -> SharedHistory | bytes:
    """Give the history that a fragment holds, or else the contents of its scenario."""
    if len(fragment) > MOST_CHARACTERS:
        raise InputError(f"this link is {_TOO_LARGE}")
    if fragment.startswith("scenario="):
        return unquote_to_bytes(fragment.removeprefix("scenario="))
    # A mail program may break a link's line, or take the full stop after it for a part of it.
    match = _SHARE.match(re.sub(r"\s", "", unquote(fragment)))
    if match and int(match[1]) > FORMAT:
        raise InputError("this link was made by a newer sccagents. Open it on the site that made it.")
    try:
        if not match or int(match[1]) != FORMAT:
            raise Damaged("after its #, it has neither share=1. nor scenario=")
        return _shared_history(_unpacked(match[2]))
    except Damaged as error:
        raise InputError(f"this link is damaged ({error}). Ask for it again, and copy all of it.") from None


def _unpacked(packed: str) -> object:
    decompressor = zlib.decompressobj()
    try:
        content = decompressor.decompress(base64.urlsafe_b64decode(f"{packed}=="), MOST_BYTES + 1)
        if len(content) <= MOST_BYTES and decompressor.eof:
            return json.loads(content)
    except (ValueError, zlib.error, RecursionError):
        raise Damaged("it was changed or cut short") from None
    if len(content) > MOST_BYTES:
        raise InputError(f"this link is {_TOO_LARGE}")
    raise Damaged("it was cut short")


def _shared_history(data: object) -> SharedHistory:
    if not isinstance(data, dict):
        raise Damaged("it holds no history")
    code = data.pop("code", None)
    if not isinstance(code, str | None):
        raise Damaged("its code is no text")
    workspace = read_workspace(data)
    if len(workspace.histories) > 1:
        raise Damaged("it holds several histories")
    return SharedHistory(workspace, code)
