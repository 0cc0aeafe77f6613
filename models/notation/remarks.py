"""What the user should know of how a text was read."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

_SHOWN = 6


@dataclass(frozen=True)
class Remark:
    """`subject` is the first word concerned, where the editor can offer another reading of it."""

    kind: str
    text: str
    subject: str = ""


def on_white_noise(names: Sequence[str]) -> Iterator[Remark]:
    if names:
        yield Remark("white", f"{_listed(names)} read as white noise")


def with_calculus(remark: Remark, calculus: str) -> Remark:
    """White noise beside a derivative leaves the calculus open, so say which was taken."""
    if remark.kind != "white":
        return remark
    if calculus == "stratonovich":
        return Remark("stratonovich", f"{remark.text}, in Stratonovich's sense.")
    other = 'For the limit of fast coloured noise, set calculus = "stratonovich".'
    return Remark("ito", f"{remark.text}, in Ito's sense. {other}")


def on_products(products: Mapping[str, tuple[str, ...]]) -> Iterator[Remark]:
    shown = [f"{word} as {'*'.join(parts)}" for word, parts in products.items()]
    if shown:
        text = f"Read {', '.join(shown[:_SHOWN])}{', …' if len(shown) > _SHOWN else '.'}"
        yield Remark("product", text, next(iter(products)))


def on_constants(names: Sequence[str]) -> Iterator[Remark]:
    if names:
        shown = _listed([f"{name}(t)" for name in names])
        yield Remark("constant", f"{shown} read as constant, for lack of a formula in t.")


POWER_OF_E = Remark("power", "e is declared, so e^… is its power. The exponential is exp(…).")
PROSE = Remark("prose", "The prose between the formulas was passed over.")


def _listed(names: Sequence[str]) -> str:
    more = ", …" if len(names) > _SHOWN else ""
    return f"{', '.join(names[:_SHOWN])}{more} {'is' if len(names) == 1 else 'are'}"
