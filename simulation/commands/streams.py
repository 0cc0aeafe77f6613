"""Output that can be read wherever it is sent."""

from __future__ import annotations

import codecs
import io
import os
import sys
import unicodedata

from preyscope.models.text.spelling import GREEK

_SPELLED = {
    **dict.fromkeys("−–—", "-"),
    **dict.fromkeys("·×", "*"),
    **dict.fromkeys("‘’", "'"),
    **dict.fromkeys("“”", '"'),
    **{"≈": "~", "≤": "<=", "≥": ">=", "≠": "!=", "±": "+/-", "∞": "inf", "→": "->", "√": "sqrt"},
    **{digit: f"^{k}" for k, digit in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **GREEK,
}


def prepare_streams() -> None:
    """A pipe or file gets UTF-8, where Windows would choose a code page. In any other encoding
    that the user has set, a sign that it lacks is spelled out.
    """
    codecs.register_error("preyscope-spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if chosen else "utf-8", errors="preyscope-spell")


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    plain = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
    escaped = sign.encode("ascii", "backslashreplace").decode()
    return _SPELLED.get(sign) or plain or escaped, error.start + 1
