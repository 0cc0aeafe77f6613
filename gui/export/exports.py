"""The window's exports: their menu entries and buttons, and the writing of their files."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject

from preyscope.gui.dialogs import choose_file, present, show_error
from preyscope.gui.export.bar import ExportBar
from preyscope.gui.export.figure_dialog import FigureDialog
from preyscope.gui.export.frame import ExportDialog
from preyscope.gui.export.latex_dialog import LatexDialog
from preyscope.gui.export.table_dialog import TableDialog
from preyscope.gui.export.writing import Writing, file_stem
from preyscope.models.text.errors import InputError
from preyscope.simulation.export.source import Source
from preyscope.simulation.storage import pinning
from preyscope.simulation.study import Study
from preyscope.simulation.views.figure_settings import FORMATS, FigureSettings
from preyscope.simulation.views.layouts import Layout
from preyscope.simulation.views.table_settings import TABLES, TableSettings

if TYPE_CHECKING:
    from preyscope.gui.main_window import MainWindow

_LONG = 4  # end times of a stream
_ENOUGH_PATHS = 50
_PAGE = ("width", "font", "font_size", "line_width", "dpi", "greyscale", "letters")


class Exports(QObject):
    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window, self._session = window, window.session
        self._screen_before: dict[str, Any] = {}
        window.menus["file"].addSeparator()
        entries: list[tuple[str, str, Callable[[], object], str, str]] = [
            ("file", "Export &figure…", self.open_figure, "Ctrl+E", "figure"),
            ("file", "Export &histograms…", self.open_histograms, "", "histogram"),
            ("file", "Export &CSV…", self.open_table, "Ctrl+Shift+E", "table"),
            ("edit", "Copy as &LaTeX…", self.open_latex, "Ctrl+Shift+C", "copy"),
            ("run", "P&in this run", self.pin, "Ctrl+P", "pin"),
            ("run", "&Unpin all runs", self.unpin_all, "", ""),
        ]
        *offered, self._unpin = (
            window.add_action(menu, text, slot, shortcut, icon)
            for menu, text, slot, shortcut, icon in entries
        )
        self.bar = ExportBar(*offered)
        window.set_export_bar(self.bar)
        self._session.opened.connect(self._remember_screen)
        self._session.views_changed.connect(self._show_pinned)
        self._remember_screen()
        self._show_pinned()

    def open_figure(self, layout: Layout | None = None) -> FigureDialog:
        study = self._session.study_as_run()
        settings = self._figure_settings(study)
        if layout is not None:
            settings = replace(settings, layout=layout, states=())
        if "start" in settings.layout.options and self._scrolled_to() is not None:
            study = _counted_from(study, settings.start)
        elif settings.layout == Layout.HISTOGRAMS:
            study = self._shortened(study, settings)
        kind = self._window.preferences.get("figure_format", "pdf")
        dialog = FigureDialog(self._window, study, settings, kind, self._session.results)
        dialog.editor.changed.connect(lambda: self._keep_figure(dialog))
        dialog.pinned.changed.connect(lambda: self._set_pinned(dialog.pinned.pinned))
        dialog.save_requested.connect(lambda kind: self._save_figure(dialog, kind))
        self._present(dialog, partial=bool(settings.start))
        return dialog

    def open_histograms(self) -> FigureDialog:
        return self.open_figure(Layout.HISTOGRAMS)

    def open_table(self, table: str | None = None) -> TableDialog:
        study = self._session.study_as_run()
        settings, figure = TableSettings.of(study), self._figure_settings(study)
        if table is None and self._screen()["layout"] in TABLES:
            table = self._screen()["layout"]
        since = self._scrolled_to()
        if since is None and (settings.since or 0) < study.settings.t_end:
            since = settings.since
        settings = replace(settings, table=table or settings.table, since=since)
        dialog = TableDialog(self._window, self._shortened(study, figure), settings, figure)
        dialog.accepted.connect(lambda: self._save_table(dialog.chosen_study()))
        self._present(dialog, partial=bool(since))
        return dialog

    def open_latex(self) -> LatexDialog:
        study, of_fit = self._session.study_as_run(), self._screen()["layout"] == Layout.FIT
        dialog = LatexDialog(self._window, study, of_fit, self._session.results)
        self._present(dialog)
        return dialog

    def pin(self) -> None:
        try:
            pinned = pinning.pin(self._session.study, self._session.study_as_run()).pinned
        except InputError as error:
            show_error(self._window, error)
            return
        self._set_pinned(pinned, "Pin this run")
        self._session.notice.emit("Pinned. Change something, then press Figure to compare.")

    def unpin_all(self) -> None:
        self._set_pinned((), "Unpin all runs")

    def _present(self, dialog: ExportDialog, partial: bool = False) -> None:
        """A stream waits meanwhile: it would slow the drawing, and leave the exported moment."""
        runner = self._window.runner
        if self._session.streamed_study() is not None:
            part = "from the time below" if partial else "so far"
            dialog.add_to_heading(
                f"This is the stream {part}. For 0 to the end time, choose Replay."
            )
            if runner.running:
                runner.set_running(False)
                dialog.finished.connect(lambda: runner.set_running(True))
        present(dialog)

    def _set_pinned(self, pinned: tuple[Study, ...], action: str = "Change pinned runs") -> None:
        merge_key = action if action.startswith("Change") else None
        self._session.edit(replace(self._session.study, pinned=pinned), action, merge_key)

    def _show_pinned(self) -> None:
        self._unpin.setEnabled(bool(self._session.study.pinned))
        self.bar.show_pinned(len(self._session.study.pinned))

    def _screen(self) -> dict[str, Any]:
        """The figure settings that would give what the window shows."""
        tab = self._window.current_tab()
        layout = getattr(tab, "export_key", Layout.PATHS_DENSITIES)
        if layout == Layout.PATHS_DENSITIES and self._session.study.pinned:
            layout = Layout.COMPARISON
        whole = {"layout": layout, "states": (), "start": None, "end": None}
        screen = {**whole, **getattr(tab, "figure_options", dict)()}
        if layout in (Layout.PATHS_DENSITIES, Layout.PHASE) and screen["end"] is None:
            screen["start"] = self._scrolled_to()
        return screen

    def _scrolled_to(self) -> float | None:
        """Where the screen begins, in a stream so long that the whole of it would be a blur."""
        picture, span = self._window.runner.picture, self._session.study.settings.t_end
        if picture is None or not self._window.runner.streaming or picture.time < _LONG * span:
            return None
        return float(f"{picture.timeline.span[0] if picture.timeline else picture.time - span:.9g}")

    def _shortened(self, study: Study, figure: FigureSettings) -> Study:
        """Histograms across paths are of the last moment, and need nothing before the screen."""
        return _counted_from(study, self._scrolled_to() if figure.histogram == "paths" else None)

    def _remember_screen(self) -> None:
        self._screen_before = self._screen()

    def _figure_settings(self, study: Study) -> FigureSettings:
        """A figure that the study has already takes over only what has changed on screen since."""
        screen = self._screen()
        if not FigureSettings.is_in(study):
            return replace(self._last_page(), **screen)
        changed = {k: v for k, v in screen.items() if self._screen_before.get(k) != v}
        return replace(FigureSettings.of(study), **changed)

    def _last_page(self) -> FigureSettings:
        """A manuscript's figures share their size and type."""
        page = self._window.preferences.get("figure_page", {})
        try:
            return FigureSettings(**{key: page[key] for key in _PAGE if key in page})
        except InputError:
            return FigureSettings()

    def _keep_figure(self, dialog: FigureDialog) -> None:
        self._session.set_view(dialog.editor.settings)
        self._remember_screen()

    def _save_figure(self, dialog: FigureDialog, kind: str) -> None:
        page = {key: getattr(dialog.editor.settings, key) for key in _PAGE}
        self._window.preferences.update({"figure_format": kind, "figure_page": page})
        source = dialog.source()
        endings = " ".join(f"*{ending}" for ending, name in FORMATS.items() if name == kind)

        def write(path: Path) -> None:
            self._keep_figure(dialog)
            dialog.follow_saving(self._write(source, path, "figure"), path)

        name = self._suggestion(source.study, dialog.editor.settings.layout, kind)
        choose_file(dialog, "Save the figure", [f"{kind.upper()} ({endings})"], write, name)

    def _save_table(self, study: Study) -> None:
        def write(path: Path) -> None:
            self._session.set_view(TableSettings.of(study))
            source = Source(study)
            source.memory.extend(self._session.results)
            self._write(source, path, "csv")

        name = self._suggestion(study, TableSettings.of(study).table, "csv")
        choose_file(self._window, "Save the table", ["CSV (*.csv)"], write, name)

    def _write(self, source: Source, path: Path, kind: str) -> Writing:
        self._window.preferences.set("export_folder", str(path.parent))
        return Writing(self._window, source, path, kind)

    def _suggestion(self, study: Study, content: str, ending: str) -> Path:
        folder = self._window.preferences.get("export_folder", "")
        return Path(folder or Path.home()) / f"{file_stem(study)}-{content}.{ending}"


def _counted_from(study: Study, start: float | None) -> Study:
    """Histograms of the time that is shown need no rerun. A few paths need all their time."""
    settings = study.settings
    if settings.paths < _ENOUGH_PATHS or not settings.burn_in_time < (start or 0) < settings.t_end:
        return study
    return study.with_settings(burn_in=start)
