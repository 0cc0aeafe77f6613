"""Results as text for a terminal."""

from __future__ import annotations

from collections.abc import Iterable, Sequence


def format_table(rows: Iterable[Sequence[object]], indent: str = "") -> str:
    """Rows as left-aligned columns, with reals to four digits."""
    texts = [[f"{x:.4g}" if isinstance(x, float) else str(x) for x in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)) for row in texts)
    return "\n".join((indent + line).rstrip() for line in lines)
