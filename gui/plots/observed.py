"""A study's data on the window's plots."""

from __future__ import annotations

import numpy as np
from PySide6.QtCore import QObject, Signal

from preyscope.gui import theme
from preyscope.gui.plots.key import Entry
from preyscope.gui.plots.shapes import Dots, tint
from preyscope.gui.session import Session
from preyscope.models.text.errors import InputError
from preyscope.simulation.live.coordinates import on_axis, points
from preyscope.simulation.study import Study
from preyscope.simulation.views.data import Array, Data

_MANY = 120  # diamonds cost a call each, and crowd one another. Circles stand for equilibria.


def data_of(study: Study) -> Data:
    """Damaged data show as none. The Fit tab says what is wrong with them."""
    try:
        return Data.of(study)
    except InputError:
        return Data()


def dots(places: Array) -> Dots:
    ink = tint(theme.colours().text)
    return Dots(places, ink, 8, "diamond") if len(places) < _MANY else Dots(places, ink, 2.6)


class Observed(QObject):
    """Keeps the points ready for plots that are redrawn many times a second."""

    changed = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session, self.data = session, data_of(session.study)
        self._places: dict[object, Array] = {}
        for signal in (session.views_changed, session.model_changed):
            signal.connect(self._follow)

    def over_time(self, name: str, log: bool) -> Array:
        """`[point, axis]`, without what a log axis cannot show."""
        if (name, log) not in self._places:
            self._keep((name, log), *self.data.points(name), (False, log))
        return self._places[name, log]

    def in_plane(self, names: tuple[str, ...], logs: tuple[bool, ...]) -> Array:
        if (names, logs) not in self._places:
            self._keep((names, logs), *self.data.pairs(names[0], names[1]), logs)
        return self._places[names, logs]

    def entries(self) -> list[Entry]:
        return [("diamond", theme.colours().text, "observed")] if self.data.names else []

    def _keep(self, key: object, x: Array, y: Array, logs: tuple[bool, ...]) -> None:
        places = points(on_axis(x, logs[0]), on_axis(y, logs[1]))
        self._places[key] = places[np.isfinite(places).all(axis=1)]

    def _follow(self) -> None:
        if (data := data_of(self._session.study)) != self.data:
            self.data, self._places = data, {}
            self.changed.emit()
