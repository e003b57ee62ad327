"""This module turns a file into text. It handles gzip, the size limit, encodings and line ends."""

import codecs
import gzip
import io
import re
import zlib
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

from sccagents.errors import InputError, located, quoted

MAX_BYTES = 1 << 30

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF8, "UTF-8"),
    # UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
    (codecs.BOM_UTF32_LE, "UTF-32-LE"),
    (codecs.BOM_UTF32_BE, "UTF-32-BE"),
    (codecs.BOM_UTF16_LE, "UTF-16-LE"),
    (codecs.BOM_UTF16_BE, "UTF-16-BE"),
]
_EXPORT_ADVICE = "Save the edges as CSV, and give that file."
_UNPACK_ADVICE = "Unpack it, and give the graph file that it holds."
# Each pattern matches the first bytes of a binary file. The text beside it ends the error message.
_BINARY_SIGNATURES = [
    (rb"PK\x03\x04", f"a ZIP archive, or a workbook such as .xlsx. Unpack an archive. {_EXPORT_ADVICE}"),
    (rb"\xd0\xcf\x11\xe0", f"an Office file such as .xls. {_EXPORT_ADVICE}"),
    (
        rb"BZh[1-9]1AY&SY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a",
        f"packed, but not by gzip. {_UNPACK_ADVICE}",
    ),
    (rb"(?s:.{257})ustar[\x00 ][0 ]", f"a tar archive. {_UNPACK_ADVICE}"),
    (rb"%PDF-|\x89PNG|\xff\xd8\xff|GIF8[79]a", f"a picture or a PDF. {_EXPORT_ADVICE}"),
    (
        rb"\x80[\x02-\x05]|\x93NUMPY|MATLAB \d\.\d MAT|\x89HDF|PAR1\x15",
        f"a binary data file. {_EXPORT_ADVICE}",
    ),
]
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]{1,40})["']""")
_OPENING_FENCE = re.compile(r"(?P<space>\s*+)(?P<fence>```|~~~)[`~]*+[^\n`]*+(?=\n)")
_ENCODING_ADVICE = "Save it as UTF-8, or name its encoding with --encoding."


class Decoded(NamedTuple):
    """The text of a file, and the encoding that the file was in."""

    text: str
    encoding: str


def load_bytes(path: Path, shown: str | None = None) -> bytes:
    """Return the unpacked content of a file. Error messages call the file `shown`, or else by its path."""
    name = shown or str(path)
    try:
        if path.is_dir():
            raise located(name, None, "this is a folder. Name a file in it.")
        if path.stat().st_size > MAX_BYTES:
            raise _too_large_error(name)
        with path.open("rb") as stream:
            return read_stream(stream, name)
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise located(name, None, "there is no such file. Check its name and its folder.") from None
    except PermissionError:
        raise located(name, None, "you have no permission to read it. Change that, or use a copy.") from None
    except (OSError, ValueError) as error:
        raise _unreadable_error(name, error) from None


def read_stream(stream: BinaryIO, name: str) -> bytes:
    """Read a stream to its end, and unpack the content if it is gzip data."""
    try:
        data = _read_to_limit(stream, name)
    except OSError as error:
        raise _unreadable_error(name, error) from None
    # The data is unpacked up to twice, because a web server may pack a .gz file again.
    for _ in range(2):
        if data.startswith(b"\x1f\x8b"):
            try:
                data = _read_to_limit(gzip.GzipFile(fileobj=io.BytesIO(data)), name)
            except (OSError, EOFError, zlib.error):
                raise located(name, None, "the gzip data is damaged or cut short. Get a new copy.") from None
    return data


def _read_to_limit(stream: BinaryIO | gzip.GzipFile, name: str) -> bytes:
    """Read a stream piece by piece, and refuse it as soon as it passes `MAX_BYTES`."""
    content = io.BytesIO()
    for piece in iter(partial(stream.read, 1 << 20), b""):
        if content.tell() + len(piece) > MAX_BYTES:
            raise _too_large_error(name)
        content.write(piece)
    return content.getvalue()


def _too_large_error(name: str) -> InputError:
    advice = "Keep only the two columns of the edges, or read a part of the graph."
    return located(name, None, f"it holds more than the limit of 1 GB, once unpacked. {advice}")


def _unreadable_error(name: str, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or error
    return located(name, None, f"it cannot be read ({quoted(reason)}). Check its name and its disk.")


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """Return the text of a file, with no byte-order mark and with every line end as a line feed."""
    return decode_with_encoding(data, name, encoding).text


def decode_with_encoding(data: bytes, name: str, encoding: str | None = None) -> Decoded:
    """Do the same as `decode`, and also return the encoding. It is detected unless it is given."""
    for signature, description in _BINARY_SIGNATURES:
        if re.match(signature, data):
            raise located(name, None, f"this is not text but {description}")
    encoding = encoding or _marked_encoding(data) or _unmarked_utf16(data) or _declared_encoding(data)
    if encoding:
        text = _decode_as(data, name, encoding)
    else:
        text, encoding = _decode_unmarked(data, name)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Files joined end to end keep their marks, and DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").replace("\n\ufeff", "\n").removesuffix("\x1a")
    position = text.find("\0")
    if position >= 0:
        line = text.count("\n", 0, position) + 1
        raise located(name, line, f"a zero byte shows that the file is binary or damaged. {_ENCODING_ADVICE}")
    return Decoded(text, encoding)


def unfenced(text: str) -> str:
    """Remove the code fence around text that was pasted from Markdown. Line numbers do not change."""
    opening = _OPENING_FENCE.match(text)
    if not opening:
        return text
    fence = opening["fence"]
    rest = text[opening.end() :].rstrip()
    if not rest.endswith(fence):
        return text
    return opening["space"] + rest.rstrip(fence[0])


def _marked_encoding(data: bytes) -> str | None:
    """Return the encoding that the file's byte-order mark stands for, if it has one."""
    return next((encoding for mark, encoding in _BYTE_ORDER_MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    """Recognise UTF-16 that has no byte-order mark, and return its name.

    In UTF-16, separators, digits and line ends have one zero byte, which is always on the same side.
    """
    start = data[:4096]
    even_zeros = start[0::2].count(0)
    odd_zeros = start[1::2].count(0)
    fewer, more = sorted([even_zeros, odd_zeros])
    if b"\0\0\0" in start or more <= max(2 * fewer, len(start) // 20):
        return None
    return "UTF-16-LE" if odd_zeros > even_zeros else "UTF-16-BE"


def _declared_encoding(data: bytes) -> str | None:
    """Return the encoding that an XML declaration names, unless the data is valid UTF-8.

    An editor that saves the file again as UTF-8 does not change the declaration.
    """
    declared = _XML_ENCODING.match(data)
    if not declared or declared[1].lower().startswith(b"utf"):
        return None
    try:
        data.decode()
    except UnicodeDecodeError:
        return declared[1].decode()
    return None


def _decode_as(data: bytes, name: str, encoding: str) -> str:
    """Decode the data in the given encoding, or raise an `InputError` that says why this failed."""
    try:
        text = data.decode(encoding)
        if not text.isascii():
            text.encode()  # Some codecs let lone surrogates through, which nothing can print.
    except UnicodeDecodeError as error:
        problem = f"the text is not valid {quoted(encoding)}, or is cut short. {_ENCODING_ADVICE}"
        raise located(name, _line_of(data, error), problem) from None
    except (LookupError, ValueError):
        advice = "Give --encoding one such as utf-8, utf-16, cp1252 or shift_jis."
        raise located(name, None, f"{quoted(encoding)} is not a known text encoding. {advice}") from None
    return text


def _decode_unmarked(data: bytes, name: str) -> Decoded:
    """Decode a file that says nothing about its encoding. UTF-8 is tried first, and then Windows-1252."""
    try:
        return Decoded(data.decode(), "UTF-8")
    except UnicodeDecodeError as error:
        line = _line_of(data, error)
    # Read as Windows-1252, a file that is partly UTF-8 would spell one name in two ways.
    lenient = data.decode(errors="ignore")
    valid_non_ascii = len(lenient) - len(lenient.encode("ascii", errors="ignore"))
    invalid_bytes = len(data) - len(lenient.encode())
    if valid_non_ascii * 4 >= invalid_bytes:
        raise located(name, line, f"the text is UTF-8 only in part, or is cut short. {_ENCODING_ADVICE}")
    try:
        return Decoded(data.decode("cp1252"), "Windows-1252")
    except UnicodeDecodeError as error:
        problem = f"the text is neither UTF-8 nor Windows-1252. {_ENCODING_ADVICE}"
        raise located(name, _line_of(data, error), problem) from None


def _line_of(data: bytes, error: UnicodeDecodeError) -> int:
    """Return the number of the line on which decoding failed."""
    return max(data.count(b"\n", 0, error.start), data.count(b"\r", 0, error.start)) + 1
