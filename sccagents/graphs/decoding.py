"""From a file to text: gzip, the size limit, encodings and line ends."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path
from typing import BinaryIO

from sccagents.errors import InputError, located, quoted

MAX_BYTES = 1 << 30

_MARKS = [
    (codecs.BOM_UTF8, "UTF-8"),
    # UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
    (codecs.BOM_UTF32_LE, "UTF-32-LE"),
    (codecs.BOM_UTF32_BE, "UTF-32-BE"),
    (codecs.BOM_UTF16_LE, "UTF-16-LE"),
    (codecs.BOM_UTF16_BE, "UTF-16-BE"),
]
_EXPORT = "Save the edges as CSV, and give that file."
_UNPACK = "Unpack it, and give the graph file that it holds."
_BINARY = [
    (rb"PK\x03\x04", f"a ZIP archive, or a workbook such as .xlsx. Unpack an archive. {_EXPORT}"),
    (rb"\xd0\xcf\x11\xe0", f"an Office file such as .xls. {_EXPORT}"),
    (rb"BZh[1-9]1AY&SY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a", f"packed, but not by gzip. {_UNPACK}"),
    (rb"(?s:.{257})ustar[\x00 ][0 ]", f"a tar archive. {_UNPACK}"),
    (rb"%PDF-|\x89PNG|\xff\xd8\xff|GIF8[79]a", f"a picture or a PDF. {_EXPORT}"),
    (rb"\x80[\x02-\x05]|\x93NUMPY|MATLAB \d\.\d MAT|\x89HDF|PAR1\x15", f"a binary data file. {_EXPORT}"),
]
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]{1,40})["']""")
_FENCE = re.compile(r"(\s*+)(```|~~~)[`~]*+[^\n`]*+(?=\n)")
_NAME_IT = "Save it as UTF-8, or name its encoding with --encoding."


def load_bytes(path: Path, shown: str | None = None) -> bytes:
    name = shown or str(path)
    try:
        if path.is_dir():
            raise located(name, None, "this is a folder. Name a file in it.")
        if path.stat().st_size > MAX_BYTES:
            raise _too_large(name)
        with path.open("rb") as stream:
            return read_stream(stream, name)
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise located(name, None, "there is no such file. Check its name and its folder.") from None
    except PermissionError:
        raise located(name, None, "you have no permission to read it. Change that, or use a copy.") from None
    except (OSError, ValueError) as error:
        raise _unreadable(name, error) from None


def read_stream(stream: BinaryIO, name: str) -> bytes:
    try:
        data = _read_to_limit(stream, name)
    except OSError as error:
        raise _unreadable(name, error) from None
    # Twice, because a web server may pack a .gz file again.
    for _ in range(2):
        if data.startswith(b"\x1f\x8b"):
            try:
                data = _read_to_limit(gzip.GzipFile(fileobj=io.BytesIO(data)), name)
            except (OSError, EOFError, zlib.error):
                raise located(name, None, "the gzip data is damaged or cut short. Get a new copy.") from None
    return data


def _read_to_limit(stream: BinaryIO | gzip.GzipFile, name: str) -> bytes:
    whole = io.BytesIO()
    while piece := stream.read(1 << 20):
        if whole.tell() + len(piece) > MAX_BYTES:
            raise _too_large(name)
        whole.write(piece)
    return whole.getvalue()


def _too_large(name: str) -> InputError:
    advice = "Keep only the two columns of the edges, or read a part of the graph."
    return located(name, None, f"it holds more than the limit of 1 GB, once unpacked. {advice}")


def _unreadable(name: str, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or error
    return located(name, None, f"it cannot be read ({quoted(reason)}). Check its name and its disk.")


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """The text, with no byte-order mark and with every line end as a line feed."""
    return decode_and_tell(data, name, encoding)[0]


def decode_and_tell(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text, and the encoding that it was in."""
    for signature, kind in _BINARY:
        if re.match(signature, data):
            raise located(name, None, f"this is not text but {kind}")
    marked = next((known for mark, known in _MARKS if data.startswith(mark)), None)
    if encoding := encoding or marked or _wide_encoding(data) or _declared_encoding(data):
        text = _decode_as(data, name, encoding)
    else:
        text, encoding = _decode_unmarked(data, name)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Files joined end to end keep their marks, and DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").replace("\n\ufeff", "\n").removesuffix("\x1a")
    if (position := text.find("\0")) >= 0:
        line = text.count("\n", 0, position) + 1
        raise located(name, line, f"a zero byte shows that the file is binary or damaged. {_NAME_IT}")
    return text, encoding


def unfenced(text: str) -> str:
    """Text pasted from Markdown keeps its fence. The fence's lines are emptied, so that line numbers hold."""
    if (opening := _FENCE.match(text)) and (inner := text[opening.end() :].rstrip()).endswith(opening[2]):
        return opening[1] + inner.rstrip(opening[2][0])
    return text


def _wide_encoding(data: bytes) -> str | None:
    """Separators, digits and line ends have a zero high byte in UTF-16, always on the same side."""
    start = data[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if b"\0\0\0" in start or max(even, odd) <= max(2 * min(even, odd), len(start) // 20):
        return None
    return "UTF-16-LE" if odd > even else "UTF-16-BE"


def _declared_encoding(data: bytes) -> str | None:
    """An editor that saves XML again leaves its declaration alone, so valid UTF-8 outranks it."""
    if not (declared := _DECLARED.match(data)) or declared[1].lower().startswith(b"utf"):
        return None
    try:
        data.decode()
    except UnicodeDecodeError:
        return declared[1].decode()
    return None


def _decode_as(data: bytes, name: str, encoding: str) -> str:
    try:
        text = data.decode(encoding)
        if not text.isascii():
            text.encode()  # Some codecs let lone surrogates through, which nothing can print.
    except UnicodeDecodeError as error:
        problem = f"the text is not valid {quoted(encoding)}, or is cut short. {_NAME_IT}"
        raise located(name, _line_of(data, error), problem) from None
    except (LookupError, ValueError):
        advice = "Give --encoding one such as utf-8, utf-16, cp1252 or shift_jis."
        raise located(name, None, f"{quoted(encoding)} is not a known text encoding. {advice}") from None
    return text


def _decode_unmarked(data: bytes, name: str) -> tuple[str, str]:
    try:
        return data.decode(), "UTF-8"
    except UnicodeDecodeError as error:
        line = _line_of(data, error)
    # Read as Windows-1252, a file that is partly UTF-8 would spell one name in two ways.
    lenient = data.decode(errors="ignore")
    valid = len(lenient) - len(lenient.encode("ascii", errors="ignore"))
    invalid = len(data) - len(lenient.encode())
    if valid * 4 >= invalid:
        raise located(name, line, f"the text is UTF-8 only in part, or is cut short. {_NAME_IT}")
    try:
        return data.decode("cp1252"), "Windows-1252"
    except UnicodeDecodeError as error:
        problem = f"the text is neither UTF-8 nor Windows-1252. {_NAME_IT}"
        raise located(name, _line_of(data, error), problem) from None


def _line_of(data: bytes, error: UnicodeDecodeError) -> int:
    return max(data.count(b"\n", 0, error.start), data.count(b"\r", 0, error.start)) + 1
