"""LaTeX to pieces. Plain lines may stand among it, and are read as plain."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace

from preyscope.models.notation import commands
from preyscope.models.notation.cases import as_choice, as_matrix
from preyscope.models.notation.pieces import JOINING, OPENING, Piece, texts
from preyscope.models.notation.scanning import Scanner
from preyscope.models.text.faults import Fault
from preyscope.models.text.limits import MAX_NESTING
from preyscope.models.text.spelling import KEYWORDS, SUPERSCRIPTS, is_name, plain_name

_MARK = re.compile(r"\\(?! *$)|\$|_\{|& *=|= *&|∫", re.M)
_COMMAND = re.compile(r"\\([A-Za-z]+|[\s\S]?)")
_LETTER = re.compile(rf"(?![{SUPERSCRIPTS}])[^\W\d_][\u0300-\u036f]*[0-9₀-₉]*")
_DIGITS = re.compile("[0-9]+")
_SPACE = re.compile(r"\s*")
_BRACED = re.compile(r"\*?\s*\{((?:[^{}]|\{[^{}]*\})*)\}")
_STAR = re.compile(r" *\^ *(?:(?:\*|\\ast|\\star)|\{ *(?:\*|\\ast|\\star) *\})")
_PRIME = re.compile(r" *\^ *(?:\\prime|\{ *\\prime *\})")
_POWER_FIRST = re.compile(r"\^([0-9]|\{[0-9]+\})(?=_)")
_EMPTY = re.compile(r"\{ *\}")
_BELOW = re.compile(" *_")
_LIMIT = re.compile(r"\s*(?:\\limits\s*)?([_^])")
_OPTION = re.compile(r"\[ *-?[0-9.]+ *[a-z]{2} *\]|\[[tbc]\]")
_ROMAN = re.compile(r"\{\s*\\(?:rm|text)\b([^{}]*)\}|\\rm\b *([A-Za-z]+)")
_LIMITS = {("-∞", "t"): "past", ("0", "∞"): "lag", ("0", "+∞"): "lag"}


def is_latex(text: str) -> bool:
    return bool(_MARK.search(re.sub("[#%].*", "", text)))


def scanned(text: str, declared: Collection[str]) -> list[Piece]:
    return (_LatexScanner if is_latex(text) else Scanner)(text, declared).scan()


class _LatexScanner(Scanner):
    def __init__(self, text: str, declared: Collection[str]) -> None:
        super().__init__(text, declared)
        self._in_dollars = False
        self._displays = 0
        self._depth = 0
        self._is_plain = self._is_plain_line()
        # For each open environment: its name, and where its pieces start if it is a value.
        self._environments: list[tuple[str, int | None]] = []
        self._has_epsilon = "\\epsilon" in text

    @property
    def _in_maths(self) -> bool:
        return self._in_dollars or self._displays > 0 or bool(self._environments)

    def step(self) -> None:
        start, sign = self.at, self.text[self.at]
        if sign == "\n":
            self.at += 1
            self.add("soft" if self._in_maths or self._depth else "line", "\n", start)
            self._is_plain = not self._in_maths and self._is_plain_line()
        elif self._is_plain:
            super().step()
        elif roman := self._match(_ROMAN):
            self._upright(roman[1] or roman[2] or "", start)
        elif sign == "\\":
            self._command(start)
        elif sign == "$":
            self._match(re.compile(r"\$\$?"))
            self._in_dollars = not self._in_dollars
            self.add("line", "\n", start)
        elif self._match(_EMPTY):
            return
        elif sign == "%":
            self._match(re.compile(".*"))
        elif sign in "&~":
            self.at += 1
            if sign == "&" and self._environments and self._environments[-1][1] is not None:
                self.add("sign", "&", start)
            elif sign == "&":
                self.add("soft", "\n", start)
        elif sign == "∫":
            self.at += 1
            self._integral(start)
        elif letter := self._match(_LETTER):
            self._word(letter[0], start)
            self._symbol_from(self._lift_symbol(), start)
        elif self._match(re.compile(r"\^")):
            self._exponent(start)
        else:
            super().step()
            self._unwrap()

    def _is_plain_line(self) -> bool:
        end = self.text.find("\n", self.at)
        line = re.sub("[#%].*", "", self.text[self.at : end if end >= 0 else None])
        return "*" in line.replace("^*", "") and not _MARK.search(line)

    def _match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        found = pattern.match(self.text, self.at)
        self.at = found.end() if found else self.at
        return found

    def _argument(self) -> list[Piece]:
        """A group in braces, or else the one letter, digit or command that follows."""
        self._match(_SPACE)
        start, first = self.at, len(self.pieces)
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise Fault(f"This is nested past the limit of {MAX_NESTING} levels.", start)
        sign = self.text[start : start + 1]
        if not sign or sign in "}$&":
            raise Fault("The formula ends too soon: a number or a name should follow.", start)
        if sign == "{" and not _ROMAN.match(self.text, start):
            self._group(start)
        elif sign.isalnum():
            self.at += 1
            self.add(
                "number" if sign in "0123456789" else "name", plain_name(sign), start, "letter"
            )
        elif (command := _COMMAND.match(self.text, start)) and command[1] in commands.LETTERS:
            self.at = command.end()
            self.add("name", self._greek(command[1]), start, "letter")
        else:
            self.step()
        self._depth -= 1
        inside, self.pieces[first:] = self.pieces[first:], []
        return [piece for piece in inside if piece.kind != "soft"]

    def _group(self, start: int) -> None:
        self.at += 1
        depth = 0
        while depth or self.text[self.at : self.at + 1] != "}":
            if self.at >= len(self.text):
                raise Fault("This { is never closed.", start)
            if not (_ROMAN.match(self.text, self.at) or _EMPTY.match(self.text, self.at)):
                depth += (self.text[self.at] == "{") - (self.text[self.at] == "}")
            self.step()
        self.at += 1

    def _enclose(self, inside: list[Piece], start: int, opening: str = "{") -> None:
        self.pieces.append(Piece("sign", opening, start, opening, start))
        self.pieces += inside
        self.add("sign", "}" if opening == "{" else ")", max(start, self.at - 1))

    def _exponent(self, start: int) -> None:
        self.add("sign", "^", start)
        if self._match(_SPACE) and re.match("[0-9(+-]", self.text[self.at : self.at + 1]):
            return
        self._enclose(self._argument(), start + 1)

    def _unwrap(self) -> None:
        """{x}_1 is x_1, as equation editors write it."""
        last = self.pieces[-3:]
        is_wrapped = [piece.written for piece in last[::2]] == ["{", "}"]
        if is_wrapped and last[1].kind == "name" and last[2].end == self.at:
            self.pieces[-3:] = []
            self._symbol_from([last[1]], last[0].at)

    def _lift_symbol(self) -> list[Piece]:
        count = 2 if self.pieces[-1].text == "'" else 1
        symbol, self.pieces[-count:] = self.pieces[-count:], []
        return [replace(symbol[0], style="letter"), *symbol[1:]]

    def _symbol_from(self, symbol: list[Piece], start: int, accent: str = "") -> None:
        """A letter with its accent, subscript and star is one name."""
        base, *after = symbol
        stem, index = re.findall(r"(.+?)(_.*|[0-9]*)$", base.text, re.S)[0]
        if accent.startswith("'"):
            after, accent = after + [base.sign("'")] * len(accent), ""
        while True:
            if self._match(_STAR):
                accent += "star"
            elif self._match(_PRIME):
                after.append(base.sign("'"))
            elif power := self._match(_POWER_FIRST):
                after += [base.sign("^"), replace(base, kind="number", text=power[1].strip("{}"))]
            elif self._match(_BELOW):
                below = self._subscript()
                if below in ("*", "-", "+"):
                    accent += "star" * (below == "*")
                    is_side = below != "*" and stem == "t"
                    after += [base.sign(below)] * is_side
                    index += (
                        ""
                        if is_side or stem in "NZR" or below == "*"
                        else f"_{'plus' if below == '+' else 'minus'}"
                    )
                else:
                    index += below if below.isdigit() and not index else f"_{below}"
            else:
                break
        self.add("name", stem + accent + index, start, base.style)
        self.pieces += [replace(piece, end=self.at) for piece in after]

    def _subscript(self) -> str:
        start = self.at
        if digits := self._match(_DIGITS):
            return digits[0]
        parts = "".join(texts(self._argument())).replace("{", "").replace("}", "").split(",")
        is_short = all(len(part) == 1 and part.isdigit() for part in parts)
        below = ("" if is_short else "_").join(parts)
        if below not in ("*", "-", "+") and not re.fullmatch(r"\w+", below):
            raise Fault("A subscript can hold letters and digits only, as in a_{12}.", start)
        return below

    def _greek(self, name: str) -> str:
        """The two epsilons are one name, unless the model has both."""
        is_one = name == "varepsilon" and not self._has_epsilon and name not in self._declared
        return "epsilon" if is_one else name

    def _command(self, start: int) -> None:
        found = self._match(_COMMAND)
        name = found[1] if found else ""
        if name in commands.LETTERS:
            index = self._match(_DIGITS)
            text = self._greek(name) + (index[0] if index else "")
            self._symbol_from([Piece("name", text, start, style="letter")], start)
        elif name in commands.FUNCTIONS:
            self._function(commands.FUNCTIONS[name], start)
        elif name in commands.SIGNS:
            self.add("sign", commands.SIGNS[name], start)
        elif name in commands.FENCES:
            self.add("name", commands.FENCES[name], start, "upright")
            self.add("sign", "(", start)
        elif name in commands.FRACTIONS:
            self._fraction(start)
        elif name in commands.ACCENTS or name in commands.FONTS:
            self._accented(name, start)
        elif name in commands.UPRIGHT:
            self._upright(self._braced(name, start), start)
        elif name in commands.DIFFERENTIALS:
            self.add("name", "d", start, "upright")
        elif name == "sqrt":
            self._root(start)
        elif name == "int":
            self._integral(start)
        else:
            self._layout(name, start)

    def _layout(self, name: str, start: int) -> None:
        if name in commands.SIZES:
            self._sized(name, start)
        elif name in commands.GAPS:
            self.add("soft", "\n", start)
        elif name in commands.UNSEEN_WITH_ARGUMENT:
            self._braced(name, start)
        elif name in ("\\", "cr", "newline", "eqno"):
            self._match(_OPTION)
            self.add("line", "\n", start)
        elif name in ("[", "]", "(", ")"):
            self._displays = max(self._displays + (1 if name in "[(" else -1), 0)
            self.add("line", "\n", start)
        elif name == "begin":
            self._begin(self._braced(name, start).rstrip("*"), start)
        elif name == "end":
            self._end(self._braced(name, start).rstrip("*"), start)
        elif name not in commands.UNSEEN:
            hint = commands.HINTS.get(name, "If it is a macro of yours, write it out.")
            raise Fault(f"The command \\{name[:40]} cannot be read. {hint}", start)

    def _braced(self, command: str, start: int) -> str:
        found = self._match(_BRACED) or self._match(re.compile(" +([A-Za-z])"))
        if found is None:
            raise Fault(f"\\{command} needs an argument in braces.", start)
        return found[1]

    def _sized(self, size: str, start: int) -> None:
        """\\left. and \\right. show nothing, and a sized bar tells which way it faces."""
        self._match(_SPACE)
        if self._match(re.compile(r"\.")):
            return
        faces = size in ("left", "right") or size[-1] in "lr"
        if faces and self._match(re.compile(r"\||\\vert\b")):
            if size == "left" or size[-1] == "l":
                self.add("name", "abs", start, "upright")
            self.add("sign", "(" if size == "left" or size[-1] == "l" else ")", start)

    def _function(self, name: str, start: int) -> None:
        if name == "log" and self._match(_BELOW):
            base = self._subscript()
            if base not in ("10", "e"):
                raise Fault(f"Write a logarithm to the base {base} as ln(x)/ln({base}).", start)
            name = "log10" if base == "10" else name
        self.add("name", name, start, "upright")

    def _fraction(self, start: int) -> None:
        first = len(self.pieces)
        self._enclose(self._argument(), start)
        self.add("sign", "/", self.at)
        self._enclose(self._argument(), start)
        inside, self.pieces[first:] = self.pieces[first:], []
        self._enclose(inside, start)

    def _root(self, start: int) -> None:
        degree = self._match(re.compile(r" *\[ *([0-9]+|[A-Za-z]) *\]"))
        inside = self._argument()
        if degree is None:
            self.pieces.append(Piece("name", "sqrt", start, "\\sqrt", start, "upright"))
            self._enclose(inside, start, "(")
            return
        mark = Piece("sign", "{", start, "{", start)
        order = replace(mark, kind="number" if degree[1].isdigit() else "name", text=degree[1])
        share = [mark, replace(mark, kind="number", text="1"), mark.sign("/"), order]
        self._enclose([mark, *inside, *map(mark.sign, "}^"), *share, mark.sign("}")], start)

    def _accented(self, command: str, start: int) -> None:
        inside = self._argument()
        if command == "mathcal" and texts(inside) == ["K"] and self._kernel(start):
            return
        if inside and inside[0].kind == "name" and set(texts(inside[1:])) <= {"'"}:
            self._symbol_from(inside, start, commands.ACCENTS.get(command, ""))
        elif command in commands.FONTS:
            self.pieces += inside
        else:
            raise Fault(f"\\{command} can stand over one name only.", start)

    def _kernel(self, start: int) -> bool:
        """K_{a,n}(u), as the export writes the gamma kernel, is the function K(a, n, u)."""
        if not re.compile(r"_\{[^\n=]{1,200}?,").match(self.text, self.at):
            return False
        before = self.at
        self.at += 1
        settings = self._argument()
        if "," not in texts(settings) or not self._match(re.compile(r" *(?:\\left)?\(")):
            self.at = before
            return False
        self.add("name", "𝒦", start, "upright")
        self.add("sign", "(", start)
        self.pieces += [*settings, settings[-1].sign(",")]
        return True

    def _upright(self, inside: str, start: int) -> None:
        words = re.sub(r"\\[ ,;]|[~,]", " ", inside).replace("\\_", "_").split()
        if len(words) == 1 and words[0] in KEYWORDS:
            self.add("keyword", words[0], start)
        elif len(words) == 1 and is_name(words[0]):
            word = Piece("name", plain_name(words[0]), start, style="upright")
            self._symbol_from([word], start)
        elif words:
            self.add("prose", " ".join(words), start)

    def _integral(self, start: int) -> None:
        limits = {}
        while sign := self._match(_LIMIT):
            limits[sign[1]] = "".join(texts(self._argument()))
        kind = _LIMITS.get((limits.get("_", ""), limits.get("^", "")))
        if kind is None:
            raise Fault(
                "An integral can be read as a memory: from -∞ to t, or over the lag from 0 to ∞, "
                "with a gamma kernel. For jumps, write g*dN1 and give N1 its sizes under [jumps].",
                start,
            )
        self.add("integral", kind, start)

    def _begin(self, name: str, start: int) -> None:
        self._match(_OPTION)
        if name in commands.WITH_COLUMNS:
            self._braced("begin", start)
        before = [piece for piece in self.pieces[-8:] if piece.kind != "soft"]
        is_braced = texts(before[-1:]) == ["{"] and name == "array"
        last = before[-1 - is_braced :][0] if len(before) > is_braced else None
        follows = last is not None and (last.text in ("=", *JOINING, "(") or last.ends_operand)
        is_value = name in commands.MATRICES or "cases" in name or is_braced
        if is_value and last is not None and (follows or last.kind == "prose"):
            if is_braced:
                del self.pieces[self.pieces.index(before[-1], max(len(self.pieces) - 8, 0)) :]
            self._environments.append((name, len(self.pieces)))
            return
        while self.pieces and (self.pieces[-1].kind == "soft" or self.pieces[-1].text in OPENING):
            self.pieces.pop()
        self._environments.append((name, None))
        self.add("line", "\n", start)

    def _end(self, name: str, start: int) -> None:
        opened, first = self._environments.pop() if self._environments else (name, None)
        if opened != name:
            raise Fault(f"This closes {name[:40]}, but {opened[:40]} is still open.", start)
        if first is None:
            self._match(re.compile(r"\s*\\right\s*\\\}"))
            self.add("line", "\n", start)
            return
        inside, self.pieces[first:] = self.pieces[first:], []
        mark = Piece("sign", "(", start, "\\end", self.at)
        self.pieces += (as_matrix if name in commands.MATRICES else as_choice)(inside, mark)
