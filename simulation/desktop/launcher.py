"""What a menu entry starts, and its icon."""

from __future__ import annotations

import sys
from pathlib import Path

import preyscope

NO_TERMINAL = "--no-terminal"
PURPOSE = "Predator-prey models under noise"
ICON = Path(preyscope.__file__).parent / "resources" / "icons" / "preyscope.png"


def command() -> list[str]:
    """This very Python, without a console on Windows. -P keeps the user's folder off the path."""
    python = Path(sys.executable)
    if (windowed := python.with_name("pythonw.exe")).exists():
        python = windowed
    return [str(python), "-P", "-m", "preyscope", NO_TERMINAL]


def write_icon(path: Path) -> None:
    """In the format that the name asks for."""
    from PIL import Image

    path.parent.mkdir(parents=True, exist_ok=True)
    with Image.open(ICON) as picture:
        picture.save(path)
