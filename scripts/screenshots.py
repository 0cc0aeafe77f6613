"""Make the pictures of the README and the tutorial, by using the real window as the tutorial says.

xvfb-run -a -s "-screen 0 1600x1000x24" python scripts/screenshots.py [FOLDER]
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PIL import Image, ImageQt
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QWidget

from preyscope.gui import application, jobs, theme
from preyscope.gui.editor.own_models import OwnModels
from preyscope.gui.export.exports import Exports
from preyscope.gui.main_window import MainWindow

FOOD_CHAIN = """\
dx = x*(r - b*x - a1*y)*dt + sigma1*x*dB1
dy = y*(c1*x - d1 - a2*z)*dt + sigma2*y*dB2
dz = z*(c2*y - d2)*dt + sigma3*z*dB3
"""


def wait(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 300
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("The window did not get where the picture needs it.")
        wait(0.02)


class Camera:
    def __init__(self, window: MainWindow, folder: Path) -> None:
        self.window, self.folder = window, folder

    def run_to(self, moment: float) -> None:
        runner = self.window.runner
        runner.set_running(True)
        wait(0.1)
        wait_until(lambda: not self.window.library.loading.busy and runner.shown >= runner.edited)
        wait_until(lambda: runner.picture and runner.picture.time >= moment)

    def show_tab(self, title: str) -> None:
        tabs = self.window.tabs
        tabs.setCurrentIndex([tabs.tabText(k) for k in range(tabs.count())].index(title))

    def take(self, name: str, widget: QWidget | None = None) -> None:
        """With the stream held, once the analysis has had its say."""
        self.window.runner.set_running(self.window.session.mode == "replay")
        for _ in range(3):
            wait(0.5)
            wait_until(jobs.idle)
        self.window.runner.set_running(True)
        wait(0.05)
        picture = ImageQt.fromqpixmap((widget or self.window).grab()).convert("RGB")
        picture = picture.quantize(
            256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE
        )
        picture.save(self.folder / f"{name}.png", optimize=True)
        print(name)


def tour(window: MainWindow, camera: Camera) -> None:
    session = window.session
    camera.run_to(40)
    session.set_values({"sigma1": 0.3})
    camera.run_to(97)
    camera.take("window")

    session.set_mode("replay")
    session.set_values({"sigma1": 1.3})
    window.runner.set_view(log=True)
    camera.run_to(100)
    camera.take("extinction")

    window.runner.set_view(log=False)
    window.form.reset_all()
    window.tabs.setCurrentIndex(2)
    theme.apply("dark")
    camera.run_to(100)
    camera.take("phase-plane")

    theme.apply("light")
    window.tabs.setCurrentIndex(1)
    window.library.open("beddington-strong", "case-2b")
    camera.run_to(session.study.settings.t_end)
    camera.take("distribution")

    window.tabs.setCurrentIndex(0)
    own = window.findChild(OwnModels)
    own.new()
    own.form.equations.insertPlainText(FOOD_CHAIN)
    wait_until(lambda: len(session.model.states) == 3)
    session.set_values({"a2": 0.5, "c2": 0.5, "d2": 0.2})
    camera.run_to(100)
    camera.take("editor")

    own.finish()
    dialog = window.findChild(Exports).open_figure()
    dialog.editor.set(width=190.0)
    dialog.tabs.setCurrentIndex(1)
    camera.take("export", dialog)
    dialog.reject()

    window.library.open("grazing", None)
    camera.run_to(10)
    camera.show_tab("Bifurcation")
    camera.take("bifurcation")


def main() -> None:
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "docs" / "images"
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as home:
        os.environ["PREYSCOPE_HOME"] = home
        application.prepare_application()
        window = application.build_window()
        theme.apply("light")
        window.resize(1366, 768)
        window.show()
        try:
            tour(window, Camera(window, folder))
        finally:
            window.shut_down()


if __name__ == "__main__":
    main()
