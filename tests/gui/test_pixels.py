"""What is on the screen equals a fresh repaint, whatever was done before.

PREYSCOPE_ACTIONS and PREYSCOPE_ACTIONS_SEED work as in the test of rough handling.
"""

import os
import random

import numpy as np
from PySide6.QtCore import QPoint, QRect
from PySide6.QtGui import QImage, QPixmapCache
from PySide6.QtWidgets import QApplication, QCheckBox

from preyscope.gui import theme
from preyscope.gui.library import load_study
from preyscope.gui.widgets.plot import Plot

ACTIONS = int(os.environ.get("PREYSCOPE_ACTIONS", "40"))
SEED = int(os.environ.get("PREYSCOPE_ACTIONS_SEED", "1"))


def pixels(pixmap):
    image = pixmap.toImage().convertToFormat(QImage.Format.Format_RGB32)
    return np.array(image.constBits(), dtype=int).reshape(image.height(), image.width(), 4)


def stale_plots(window):
    """No event is handled between the two pictures, so they show the same moment."""
    window.runner.blockSignals(True)  # so that the painting can catch up
    shown = None
    for _ in range(20):
        for _ in range(4):
            QApplication.sendPostedEvents()
        before, shown = shown, pixels(window.screen().grabWindow(window.winId()))
        if np.array_equal(shown, before):
            break
    window.runner.blockSignals(False)
    plots = [plot for plot in window.findChildren(Plot) if plot.isVisible()]
    QPixmapCache.clear()
    for plot in plots:
        plot.x_axis.picture = plot.y_axis.picture = None
    wrong = np.abs(shown - pixels(window.grab())).max(axis=2) > 40
    areas = [
        plot.viewport().visibleRegion().boundingRect().translated(plot.mapTo(window, QPoint()))
        for plot in plots
    ]
    return [
        (plot.accessibleName(), count)
        for plot, (left, top, width, height) in zip(plots, map(QRect.getRect, areas), strict=True)
        if (count := wrong[top : top + height, left : left + width].sum())
    ]


def test_the_plots_on_screen_equal_a_fresh_repaint(window, qtbot):
    chance = random.Random(SEED)

    def resize():
        window.resize(chance.randint(700, 1500), chance.randint(400, 1100))

    def dock():
        chance.choice(list(window.docks.values())).toggleViewAction().trigger()

    def fold():
        window.equations.fold.toggle()

    def restyle():
        theme.apply(chance.choice(["light", "dark"]))

    def log_axis():
        for box in window.tabs.currentWidget().findChildren(QCheckBox):
            if "Log" in box.text():
                box.click()

    def tab():
        window.tabs.setCurrentIndex(chance.randrange(window.tabs.count()))

    def model():
        window.session.open(load_study(chance.choice(["logistic", "foraging-arena"]), None))

    def pause():
        window.controls.toggle()

    moves, done = [resize, resize, dock, dock, fold, restyle, log_axis, tab, model, pause], []
    while len(done) < ACTIONS:
        for move in chance.sample(moves, len(moves)):
            move()
            done.append(move.__name__)
            qtbot.wait(50)
            assert not stale_plots(window), done
