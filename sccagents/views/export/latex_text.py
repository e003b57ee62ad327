"""This module writes any text as LaTeX that needs no package, and estimates how wide it prints."""

import re
import unicodedata
from functools import cache

from sccagents.errors import visible

MISSING = r"\sccchar"
"""This command stands for a character that pdfLaTeX lacks."""
DEFINE_MISSING = (
    "% pdfLaTeX lacks some of these characters, so their code points (#1) are printed.\n"
    "% With a font that has them, print #2 instead.\n"
    rf"\providecommand{{{MISSING}}}[2]{{\texttt{{[U+#1]}}}}"
)

_COMMANDS = {
    "\\": "textbackslash",
    "~": "textasciitilde",
    "^": "textasciicircum",
    "<": "textless",
    ">": "textgreater",
    "|": "textbar",
    "–": "textendash",
    "—": "textemdash",
    "‘": "textquoteleft",
    "’": "textquoteright",
    "“": "textquotedblleft",
    "”": "textquotedblright",
    "…": "dots",
    "`": "`",
} | dict(zip("ßæÆœŒøØłŁı", ["ss", "ae", "AE", "oe", "OE", "o", "O", "l", "L", "i"], strict=True))
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_MATHS = dict(zip("αβγδεζηθικλμνξπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK.split(), strict=True)) | {
    "→": "rightarrow",
    "←": "leftarrow",
    "↔": "leftrightarrow",
    "×": "times",
}
_SPELLINGS = (
    {character: f"\\{character}" for character in "{}%&#_"}
    | {character: f"\\{name}{{}}" for character, name in _COMMANDS.items()}
    | {character: f"$\\{name}$" for character, name in _MATHS.items()}
    | {"$": r"\symbol{36}", '"': r"\texttt{\symbol{34}}"}
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
# TeX would join two of these characters into one, as it turns -- into a dash.
_LIGATURE = re.compile(r"([-', ])(?=\1)")
_PIECE = re.compile(r"[^, ]*[, ]|[^, ]+")


def printable(text: str) -> str:
    """Spell out control characters, and join each accent with its letter."""
    return unicodedata.normalize("NFC", visible(text))


def escaped(text: str) -> str:
    """Give the LaTeX for a text that `printable` has prepared."""
    return _LIGATURE.sub(r"\1{}", "".join(map(_spelled, text)))


@cache
def _spelled(character: str) -> str:
    """Give the LaTeX for one character."""
    if character in _SPELLINGS or character.isascii():
        return _SPELLINGS.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if len(marks) == 1 and marks[0] in _ACCENTS and letter.isascii() and letter.isalpha():
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{MISSING}{{{ord(character):04X}}}{{{character}}}"


def width(text: str) -> float:
    """Give a generous width in points, at \\footnotesize in a 10-point document."""
    return sum(map(_character_width, text))


@cache
def _character_width(character: str) -> float:
    """Estimate the width of one character. A missing one is printed as its code point."""
    if _spelled(character).startswith(MISSING):
        return 4.3 * (len(f"{ord(character):04X}") + 4)
    if character in ",.:;'![]il| ":
        return 2.9 if character == " " else 2.4
    if character in "0123456789{}aceos":
        return 4.26
    if character in "MWÆŒ—…→←↔":
        return 8.8
    is_narrow_letter = character.isascii() and character.islower() and character not in "mw"
    return 4.8 if is_narrow_letter else 7.1


def wrapped(text: str, room: float) -> list[str]:
    """Break a text into lines no wider than `room`, after a comma or a space where there is one."""
    lines = [""]
    left = room
    for piece in _PIECE.findall(text):
        parts = [piece] if width(piece) <= room else list(piece)
        for part in parts:
            needed = width(part)
            if needed > left and lines[-1]:
                lines.append("")
                left = room
            lines[-1] += part
            left -= needed
    return lines
