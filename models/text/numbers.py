"""Numbers as people type them, and as they like to read them."""

import math
import re
import unicodedata

from preyscope.models.text.errors import InputError
from preyscope.models.text.spelling import SUPERSCRIPTS, plain_signs

_DECIMAL = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_GROUPED = re.compile(r"[+-]?[0-9]{1,3}(?:[ _'’][0-9]{3})+(?:[.,][0-9]+)?")
_POWER_OF_TEN = re.compile(r"(?:([^*x]+)[*x] ?)?10\^\(?([+-]?[0-9]+)\)?")


def parse_number(text: str) -> float:
    """Read 0.05, 0,05, 5e-2, 5×10⁻² or 1/20, whatever the locale. 1,000 is refused as unclear."""
    shown = text.strip()[:40]
    raised = re.sub(f"[{SUPERSCRIPTS}]+", r"^\g<0>", text[:400])
    plain = plain_signs(unicodedata.normalize("NFKC", raised))
    above, slash, below = plain.partition("/")
    value = _decimal(above, shown)
    if slash:
        divisor = _decimal(below, shown)
        if divisor == 0:
            raise InputError(f"{shown} divides by zero.")
        value /= divisor
    if not math.isfinite(value) or len(text) > 400:
        raise InputError(f"{shown} is too large a number.")
    return value


def _decimal(text: str, shown: str) -> float:
    text = re.sub(r"^([+-]) +", r"\1", text.strip())
    if power := _POWER_OF_TEN.fullmatch(text):
        text = f"{(power[1] or '1').strip()}e{power[2]}"
    if _THOUSANDS_OR_DECIMAL.fullmatch(text):
        raise InputError(
            f"{text} is ambiguous. Write {text.replace(',', '')} or {text.replace(',', '.')}."
        )
    if _GROUPED.fullmatch(text):
        text = re.sub("[ _'’]", "", text)
    if not _DECIMAL.fullmatch(text):
        raise InputError(f"{shown!r} is not a number. Write one such as 0.05, 5e-2 or 1/20.")
    return float(text.replace(",", "."))


def format_number(value: float, digits: int = 4) -> str:
    """To `digits` significant digits, as 0.05, 12500 or 3.658e-8. NaN is "undefined"."""
    if math.isnan(value):
        return "undefined"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if 10.0**digits <= abs(value) + 0.5 < 1e7:
        return f"{value:.0f}"
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def exact_number(value: float) -> str:
    """The shortest text that reads back as the same number."""
    mantissa, _, exponent = repr(float(value) + 0.0).removesuffix(".0").partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def number_latex(value: float, digits: int = 4) -> str:
    """`format_number` as mathematics, without dollar signs."""
    if math.isnan(value):
        return r"\mathrm{undefined}"
    mantissa, _, exponent = format_number(value, digits).replace("∞", r"\infty").partition("e")
    if not exponent:
        return mantissa
    return f"10^{{{exponent}}}" if mantissa == "1" else rf"{mantissa} \times 10^{{{exponent}}}"
