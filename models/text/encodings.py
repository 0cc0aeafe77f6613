"""Text from files as people save them: any usual encoding, any line ends."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from preyscope.models.text.code_pages import likeliest
from preyscope.models.text.errors import InputError
from preyscope.models.text.limits import MAX_FILE_BYTES

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LINE_END = re.compile("\r*\n|[\r\x85\u2028\u2029]")
_GREEK_SYMBOL = re.compile(rb"(?<![A-Za-z])[\xe1-\xf9](?:[0-9_*^]| *=)")
_WESTERN_WORD = re.compile(rb"[A-Za-z]{2}[\xc0-\xff]|[\xc0-\xff][A-Za-z]{2}")
_OTHER_SCRIPT = re.compile(rb"[\xc0-\xff]{4}")
_COMMENT = re.compile(rb"(?:^|(?<=[\r\n]))[ \t]*#[^\r\n]*")
_STRING = r"""(?:\"{3}.*?\"{3}|'{3}.*?'{3}|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
# Comments, what follows XPPAUT's "done", and the texts of a model file that are only shown.
_PROSE = re.compile(
    r"\b(?:name|family|title|description|citation|notes|conclusion|kind)[ \t]*=[ \t]*"
    rf"(?:{_STRING}|\[(?:[\s,]|#[^\n]*+|{_STRING})*+\])"
    r"|#[^\n]*|^[ \t]*[%][^\n]*|^\"(?!\"\")[^\n\"]*$|^(?i:d|done)[ \t]*$.*",
    re.M | re.S,
)


def tidy(text: str) -> str:
    """The text with plain line ends, and without byte-order or end-of-file marks."""
    return _LINE_END.sub("\n", text.lstrip("\ufeff").rstrip("\x1a\x00"))


@dataclass(frozen=True)
class Decoded:
    """`notice` says which encoding was taken, where that had to be judged from the prose."""

    text: str
    notice: str = ""


def decode(data: bytes) -> str:
    return decoded(data).text


def decoded(data: bytes) -> Decoded:
    """Read Unicode, the Western or Greek code page of Windows, or prose in another."""
    encoding = _encoding_of(data)
    if not encoding.startswith(("utf-16", "utf-32")) and (national := _in_code_page(data)):
        return national
    if b"\x00" in data.rstrip(b"\x00") and not encoding.startswith(("utf-16", "utf-32")):
        raise InputError("This is not a text file.")
    try:
        text = tidy(data.decode(encoding))
    except UnicodeDecodeError as error:
        if not _COMMENT.sub(b"", data.removeprefix(codecs.BOM_UTF8)).isascii():
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"The encoding of line {line} cannot be told. Save the file again as UTF-8."
            ) from None
        # Only comments are in doubt, and they change nothing.
        text = tidy(data.decode(errors="replace"))
    if text.startswith("{\\rtf"):
        raise InputError("This file is rich text (RTF). Save it again as plain text.")
    return Decoded(text)


def _in_code_page(data: bytes) -> Decoded | None:
    """A wrong guess must not be able to change the model, so nothing but prose may rest on it."""
    if (
        data.startswith(codecs.BOM_UTF8)
        or b"\x00" in data
        or data.decode(errors="ignore").encode() == data
    ):
        return None
    if (page := likeliest(data)) is None:
        return None
    text = tidy(data.decode(page.codec))
    rest = _PROSE.sub(lambda prose: "\n" * prose[0].count("\n"), text)
    if rest.isascii():
        notice = f"The file was read as {page.title}. If its prose looks wrong, save it as UTF-8."
        return Decoded(text, notice)
    if _encoding_of(data) != "utf-8":
        return None
    line = next(k for k, line in enumerate(rest.split("\n"), 1) if not line.isascii())
    raise InputError(
        f"The encoding of line {line} cannot be told for sure. It looks like {page.title}, which "
        "is read in comments and descriptions only. Save the file again as UTF-8."
    )


def read_text(path: Path | str, limit: int = MAX_FILE_BYTES) -> str:
    return read_decoded(path, limit).text


def read_decoded(path: Path | str, limit: int = MAX_FILE_BYTES) -> Decoded:
    """The text of a file of at most `limit` bytes."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
    if len(data) > limit:
        raise InputError(f"{Path(path).name} is larger than the limit of {limit:,} bytes.")
    return decoded(data)


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if data[start::2].count(0) > len(data) / 4:
            return encoding
    if data.decode(errors="ignore").isascii() and not _OTHER_SCRIPT.search(data):
        is_greek = _GREEK_SYMBOL.search(data) and not _WESTERN_WORD.search(data)
        return "cp1253" if is_greek else "cp1252"
    # Also for a file that is UTF-8 in part, or in some other code page: decoding then names a line.
    return "utf-8"
