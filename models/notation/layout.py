"""What surrounds pasted equations: code fences, the prose between displays, a table's cells."""

from __future__ import annotations

import re

_FENCE = re.compile(r" *(?:```+|~~~+)[\w+{}-]* *$")
_COMMENT = re.compile(r"(?<!\\)[#%].*")
_DISPLAY = re.compile(r"\$\$|(?<!\\)\\[\[\]]|\\(?:begin|end) *\{")
_INLINE = re.compile(r"\$[^$]+\$|\\\((?:(?!\\[()]).)+\\\)")
_WORD = re.compile(r"(?<![\\\w{])[^\W\d_]{2,}(?![\w(])")
_ARITHMETIC = re.compile(r"[=*^+~]|<-|^ *[-/(\[]|[-/(] *$|\\sim|\bd[tBW]")
_SENTENCE = re.compile(r"(?:\b(?!(?:if|else|and|or|not|d[tBW])\b)[a-z]{2,},? +){4}")
_LIST = re.compile(r"\\begin\{(?:itemize|enumerate)\}|\\end\{(?:itemize|enumerate)\}")
_SETTING = re.compile(r"\W*(?:\\Delta\s*)?t\s*=")
_EXPORTED = re.compile(r"\\end\{(?:equation|table)\}")
_RESULTS = ("\\end{align*}", "\\end{itemize}", "\\end{gather*}")
_TABLE = re.compile(r"\\begin\{(table\*?|tabular)\}")
_ROW = re.compile(r"^ *\$[^$&=\n]+\$ *(&) *(?:\$[^$&=\n]+\$|[0-9.eE+-]+)(?= *(?:&|\\\\|$))", re.M)


def bare(text: str) -> tuple[str, bool]:
    """The text with blanks for all but its mathematics, and whether that took prose away.

    Only a text that marks its mathematics off, by a fence or as LaTeX does, can hold prose.
    """
    lines = _with_tables_as_values(_without_results(text)).split("\n")
    code = [_COMMENT.sub("", line) for line in lines]
    is_marked = any(_FENCE.match(line) or "$" in line or _DISPLAY.search(line) for line in code)
    if not is_marked:
        return "\n".join(lines), False
    fenced = dollars = skipped = False
    depth = lists = read = 0
    for index, line in enumerate(code):
        marks = _DISPLAY.findall(line)
        if index < read:
            continue
        if _FENCE.match(line):
            fenced, lines[index] = not fenced, _blank(lines[index])
        elif lists or _LIST.search(line):
            lists += sum(1 if "begin" in mark else -1 for mark in _LIST.findall(line))
            skipped, lines[index] = True, _blank(lines[index])
        elif marks:
            dollars ^= marks.count("$$") % 2 == 1
            depth += sum(1 if mark[1] in "[b" else -1 for mark in marks if mark != "$$")
        elif not (fenced or dollars or depth > 0) and _is_prose(line):
            skipped, read = True, _end_of_prose(code, index)
            kept = _equations_in("\n".join(code[index:read])).split("\n")
            lines[index:read] = map(str.ljust, kept, map(len, lines[index:read]))
    return "\n".join(lines), skipped


def _without_results(text: str) -> str:
    """PreyScope's own export goes on, after the system and its values, with what was found."""
    ends = [found.end() for found in _EXPORTED.finditer(text)]
    if not text.lstrip().startswith("% Needs \\usepackage") or not ends:
        return text
    rest = text[ends[-1] :]
    stop = ends[-1] + max(
        (rest.rfind(mark) + len(mark) for mark in _RESULTS if mark in rest), default=0
    )
    return text[: ends[-1]] + _blank(text[ends[-1] : stop]) + text[stop:]


def _end_of_prose(lines: list[str], first: int) -> int:
    """A wrapped sentence goes on over the end of its line, even within $...$."""
    dollars = lines[first].count("$")
    for index in range(first + 1, len(lines)):
        line = lines[index]
        if not line.strip() or _DISPLAY.search(line) or _FENCE.match(line):
            return index
        left, sign, _ = line.partition("$")[0].partition("=")
        is_statement = sign and len(_WORD.findall(left)) < 3
        if dollars % 2 == 0 and (is_statement or line.strip()[0] == "$"):
            return index
        dollars += line.count("$")
    return len(lines)


def _blank(text: str) -> str:
    return re.sub(".", " ", text)


def _is_prose(line: str) -> bool:
    words = _INLINE.sub(" ", line)
    if _SENTENCE.search(words) and "=" not in words.partition("$")[0]:
        return True
    return bool(_WORD.search(words)) and not _ARITHMETIC.search(words) and line.count("$") % 2 == 0


def _equations_in(prose: str) -> str:
    """A time or a step, as in "up to $t = 20$", is no part of the model."""
    kept = list(_blank(prose))
    for inline in _INLINE.finditer(prose):
        if "=" in inline[0] and not _SETTING.match(inline[0]):
            kept[inline.start() : inline.end()] = inline[0]
    return "".join(kept)


def _with_tables_as_values(text: str) -> str:
    """A row that opens with a symbol and a number, `$r$ & $1.2$ & ...`, becomes r = 1.2."""
    parts, done = [], 0
    while opening := _TABLE.search(text, done):
        closing = f"\\end{{{opening[1]}}}"
        end = text.find(closing, opening.end())
        if end < 0:
            break
        table = text[opening.start() : end + len(closing)]
        kept = list(_blank(table))
        for row in _ROW.finditer(table):
            inside = row[0].replace("&", "=").replace("$", " ")
            kept[row.start() : row.end()] = inside
        parts += [text[done : opening.start()], "".join(kept)]
        done = end + len(closing)
    return "".join(parts) + text[done:]
