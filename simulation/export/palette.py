"""The colours of species, on screen and on paper.

The first six are Okabe and Ito's, which readers with any common colour blindness tell apart.
The rest are from Tol's muted scheme.
"""

_ON_LIGHT = (
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00",
    "#56b4e9", "#332288", "#882255", "#999933", "#44aa99",
)  # fmt: skip
_ON_DARK = (
    "#56b4e9", "#f58a3c", "#2fc79b", "#e39cc4", "#f0e442",
    "#8fa8ff", "#b9a7ff", "#ee7f9c", "#c9c95e", "#7fd8c9",
)  # fmt: skip
_BASINS = ("#e69f00", "#56b4e9", "#009e73", "#cc79a7", "#999933", "#332288")

# What a phase plane draws over its paths, on a light background and on a dark one.
PHASE_COLOURS = {
    "cycle": ("#00795a", "#2fc79b"),
    "separatrix": ("#882255", "#ee7f9c"),
    "ellipse": ("#b88000", "#f0e442"),
}


def species_colour(index: int, dark: bool = False) -> str:
    """The colour of the state at `index`, as #rrggbb, for a light or a dark background."""
    colours = _ON_DARK if dark else _ON_LIGHT
    return colours[index % len(colours)]


def blend(colour: str, opacity: float, background: str = "#ffffff") -> str:
    """The solid colour that `colour` at this opacity shows on `background`."""
    pairs = zip(bytes.fromhex(colour[1:]), bytes.fromhex(background[1:]), strict=True)
    return "#" + bytes(round(opacity * front + (1 - opacity) * back) for front, back in pairs).hex()


def basin_colour(fate: int) -> str:
    """Of the attractor at this index; grey below 0, where a start comes to none."""
    return _BASINS[fate % len(_BASINS)] if fate >= 0 else "#909090" if fate == -1 else "#202020"
