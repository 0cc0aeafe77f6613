"""The lines of an .ode file: comments dropped, continuations joined and arrays expanded."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from preyscope.models.text.faults import Fault
from preyscope.models.text.limits import MAX_FILE_BYTES, MAX_PARAMETERS
from preyscope.models.text.spelling import plain_signs

_RANGE = re.compile(r"\[ *([0-9]{1,9}) *\.\. *([0-9]{1,9}) *\]")
_INDEX = re.compile(r"\[([^\[\],]*)\]")
_STEP = re.compile(r"j(?:([-+*])([0-9]{1,9}))?|([0-9]{1,9})", re.IGNORECASE)
_PRIMES = str.maketrans("’‘′´“”", "''''\"\"")


@dataclass(frozen=True)
class Line:
    """`offsets` gives the place in the file of each character, and of the end."""

    text: str
    offsets: tuple[int, ...]

    @property
    def at(self) -> int:
        return self.offsets[0]

    def part(self, start: int, end: int | None = None) -> Line:
        end = len(self.text) if end is None else end
        return Line(self.text[start:end], self.offsets[start : end + 1])

    def stripped(self) -> Line:
        start = len(self.text) - len(self.text.lstrip())
        return self.part(start, max(start, len(self.text.rstrip())))

    def replaced(self, pattern: re.Pattern[str], new: Callable[[re.Match[str]], str]) -> Line:
        texts: list[str] = []
        offsets: list[int] = []
        done = 0
        for found in pattern.finditer(self.text):
            texts += [self.text[done : found.start()], new(found)]
            offsets += self.offsets[done : found.start()]
            offsets += [self.offsets[found.start()]] * len(texts[-1])
            done = found.end()
        return Line("".join(texts) + self.text[done:], (*offsets, *self.offsets[done:]))


def read_lines(text: str) -> Iterator[Line]:
    """Every line that says something, up to `done`."""
    length = 0
    for line in _expanded(_joined(text)):
        length += len(line.text) + 20
        if length > MAX_FILE_BYTES:
            raise Fault("With its arrays written out, the file is past the size limit.", line.at)
        yield line


def leading_comment(text: str) -> str:
    """What the author wrote above the first statement."""
    words: list[str] = []
    for line in text.split("\n", 30)[:30]:
        if line.strip()[:1] not in ("", "#", '"'):
            break
        words += line.strip('#" \t').split()
    return " ".join(words)


def _joined(text: str) -> Iterator[Line]:
    plain = plain_signs(text).translate(_PRIMES)
    for found in re.finditer(r' *(?:[#"].*|(?:[^\\\n]|\\ *\n|\\)+)', plain):
        line = Line(found[0], tuple(range(found.start(), found.end() + 1))).stripped()
        if line.text.lower().startswith("#include"):
            raise Fault("#include cannot be imported. Paste that file's lines here.", line.at)
        if line.text.startswith(("#", '"')):
            continue
        line = line.replaced(re.compile(r"\\ *\n|#.*"), lambda _: "").stripped()
        if re.fullmatch(r"d[a-z]*|done .*", line.text, re.IGNORECASE) and "=" not in line.text:
            return
        if line.text:
            yield line


def _expanded(lines: Iterator[Line]) -> Iterator[Line]:
    for line in lines:
        span = _RANGE.search(line.text)
        if span is None:
            yield _indexed(line, None)
            continue
        first, last = int(span[1]), int(span[2])
        if not 0 <= last - first < MAX_PARAMETERS:
            reason = f"An array runs upwards, over at most {MAX_PARAMETERS:,} indices."
            raise Fault(reason, line.offsets[span.start()])
        block = [line.replaced(_RANGE, lambda _: "[j]")]
        if line.text.startswith("%"):
            block = list(_until_block_end(lines, line))
        yield from (_indexed(member, j) for j in range(first, last + 1) for member in block)


def _until_block_end(lines: Iterator[Line], opening: Line) -> Iterator[Line]:
    for line in lines:
        if line.text == "%":
            return
        yield line
    raise Fault("This block of arrays has no closing %.", opening.at)


def _indexed(line: Line, j: int | None) -> Line:
    def index(found: re.Match[str]) -> str:
        at, step = line.offsets[found.start()], _STEP.fullmatch(found[1].replace(" ", ""))
        if step and step[3]:
            return step[3]
        if j is None:
            return found[0]
        if step is None:
            raise Fault("An index can be j, j+n, j-n, j*n or a whole number.", at)
        n = int(step[2] or 0)
        value = {"-": j - n, "*": j * n}.get(step[1], j + n)
        if value < 0 and line.text[: found.start()][-1:].isalnum():
            raise Fault(f"This index is {value} where j is {j}.", at)
        return str(value)

    return line.replaced(_INDEX, index)
