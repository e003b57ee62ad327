"""A pack is many files in one, in a form that a browser unpacks quickly with no library.

It is one line of JSON, which lists each file's path and size, and then the files' bytes, all under gzip.
`unpack` in assets/python.js reads it.
"""

import gzip
import json

Files = dict[str, bytes]
"""The contents of some files, by their paths, whose parts are joined by "/"."""


def joined(files: Files) -> bytes:
    """Give a pack before its compression. The same files always give the same bytes."""
    paths = sorted(files)
    listing = json.dumps([[path, len(files[path])] for path in paths])
    return b"".join([listing.encode(), b"\n", *(files[path] for path in paths)])


def pack(files: Files) -> bytes:
    """Give the pack that holds these files."""
    return gzip.compress(joined(files), compresslevel=6, mtime=0)
