"""Which national code page a file was saved in, judged by how much of it reads as common words."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

_ENOUGH = 0.7
_SAMPLE = 4_000  # characters
_MARKS = "«»“”„‘’–—…№°·×±\xa0"


@dataclass(frozen=True)
class CodePage:
    """`score` is near 1 for text in the code page's own language."""

    codec: str
    title: str
    score: Callable[[str, str], float]


def likeliest(data: bytes) -> CodePage | None:
    """None unless one of them gives prose. Of two that do so equally, the first listed."""
    scores = {}
    for page in _PAGES:
        try:
            scores[page] = page.score(data.decode(page.codec), page.codec)
        except UnicodeError:
            continue
    best = max(scores, key=lambda page: round(scores[page], 2), default=None)
    return best if best is not None and scores[best] >= _ENOUGH else None


def _ideographic(common: bytes, text: str, codec: str) -> float:
    """The share of the frequent characters, which each standard keeps in rows of their own.

    One that stands alone among Latin letters is more likely an accented letter and its neighbour.
    """
    runs = re.findall(r"[A-Za-z]?[^\x00-\x7f]+", text)[:_SAMPLE]
    pattern = re.compile(common, re.S)
    letters = [(c, run) for run in runs for c in run if not c.isascii()][:_SAMPLE]
    hits = sum(
        bool(pattern.fullmatch(c.encode(codec, "replace")))
        and not (len(run) == 2 and run[0].isascii())
        for c, run in letters
    )
    return hits / len(letters) if len(letters) > 1 else 0.0


def _korean(text: str, codec: str) -> float:
    """Its syllables lie where Chinese has common characters, but it puts spaces between words."""
    is_spaced = len(re.findall("[가-힣] [가-힣]", text)) * 12 > len(re.findall("[가-힣]", text))
    return _ideographic(rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]", text, codec) * (
        1.01 if is_spaced else 0.9
    )


def _alphabetic(frequent: str, text: str, _: str) -> float:
    """The share of letters in well-formed words, less where the frequent ones are too few."""
    words = [w for w in re.findall(r"[^\x00-@\[-`{-\x7f]+", text) if not w.isascii()][:_SAMPLE]
    parts = [part for word in words for part in re.split(f"[{_MARKS}]", word) if part]
    good = [
        part
        for part in parts
        if part.isalpha() and (part[1:] == part[1:].lower()) and not re.search("[A-Za-z]", part)
    ]
    letters = "".join(good).lower()
    if max(map(len, good), default=0) < 3:
        return 0.0
    share = sum(letter in frequent for letter in letters) / len(letters)
    return len(letters) / len("".join(parts)) * min(0.55 + 0.6 * share, 1.0)


_PAGES = (
    CodePage("cp1251", "Windows-1251 (Cyrillic)", partial(_alphabetic, "оеаинтсрвлкіщхж")),
    CodePage(
        "gb18030", "GBK (Chinese)", partial(_ideographic, rb"[\xa1\xa3\xa6\xb0-\xd7][\xa1-\xfe]")
    ),
    CodePage("cp932", "Shift-JIS (Japanese)", partial(_ideographic, rb"[\x81-\x83\x88-\x98].")),
    CodePage("cp949", "EUC-KR (Korean)", _korean),
    CodePage("cp950", "Big5 (Chinese)", partial(_ideographic, rb"[\xa1\xa4-\xc6].")),
    CodePage("cp1253", "Windows-1253 (Greek)", partial(_alphabetic, "αοιετνησςρυάόέίή")),
    CodePage("koi8_r", "KOI8-R (Cyrillic)", partial(_alphabetic, "оеаинтсрвлк")),
)
