"""Backslashes in double quotes, where several of TOML's escapes are also how LaTeX begins."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from preyscope.models.text.faults import Fault

_ESCAPE = re.compile(
    r'\\(?:(?P<sign>[btnfr"\\])|(?P<code>u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8})|[ \t]*\n\s*)|\$'
)
_MEANT = dict(zip('btnfr"\\', '\b\t\n\f\r"\\', strict=True))
_WORD = re.compile(r"[btnfr]([A-Za-z]+)\w*")
# Nobody means a backspace or a form feed, so any word in b or f is a command.
_COMMAND = re.compile(
    r"[bf]|(?:nu|nabla|neq?|newline|nonumber|notag|notin|rho|right\w*|rangle|rm|ref|rvert|rfloor|rceil"
    r"|tau|theta|times|tilde|tanh?|text\w*|tfrac|tag|top?)(?![A-Za-z]|\.\w)"
)
_SURE_COMMAND = re.compile(r"\\(?:[ac-eg-mo-qsv-zA-TV-Z]|[bf][a-z]{2})")
_BEFORE_LETTER = re.compile(r"\\(?:\\|([btnfr])(?=[A-Za-z]))")


def is_pasted_latex(raw: str) -> bool:
    """Whether a command stands in it that no writer of TOML would have left undoubled."""
    return bool(_SURE_COMMAND.search(re.sub(r"\\\\|#.*", "", raw)))


def unescaped(
    raw: str, first: int, is_name: Callable[[str], bool], is_latex: bool = False
) -> tuple[str, Sequence[int]]:
    """The text that `raw` at offset `first` stands for, and the offset of each character.

    LaTeX stays as it is: \\sigma, \\nu, and any word between dollar signs. But \\nu is a new
    line and then u, if `is_name` knows a u. Not so in what `is_latex`, where \\\\ stays too.
    """
    parts: list[str] = []
    offsets: list[int] = []
    done, in_maths, last_dollar = 0, False, raw.rfind("$")
    for escape in _ESCAPE.finditer(raw):
        at = escape.start()
        if escape[0] == "$":
            in_maths = not in_maths and at < last_dollar
            continue
        word = _WORD.match(raw, at + 1)
        is_command = word and (in_maths or _COMMAND.match(raw, at + 1))
        if word and is_command and (is_latex or not is_name(word[0][1:])):
            continue
        if is_latex and escape["sign"] == "\\":
            continue
        meant = _character(escape, first + at) if escape["code"] else _MEANT.get(escape["sign"], "")
        parts += [raw[done:at], meant]
        offsets += range(first + done, first + at + len(meant))
        done = escape.end()
    if not parts:
        return raw, range(first, first + len(raw) + 1)
    return "".join(parts) + raw[done:], [*offsets, *range(first + done, first + len(raw) + 1)]


def unambiguous(toml: str) -> str:
    """Standard TOML with all its texts in double quotes, so spelt that none reads as LaTeX."""

    def respelt(escape: re.Match[str]) -> str:
        meant = _MEANT.get(escape[1])
        return escape[0] if meant is None else meant if meant == "\t" else f"\\u{ord(meant):04x}"

    return _BEFORE_LETTER.sub(respelt, toml)


def _character(escape: re.Match[str], at: int) -> str:
    code = int(escape["code"][1:], 16)
    if 0xD800 <= code <= 0xDFFF or code > 0x10FFFF:
        raise Fault(f"{escape[0]} is not a character.", at)
    return chr(code)
