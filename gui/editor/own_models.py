"""New, Duplicate, Edit and Delete, and the editor's place in the window."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QToolButton

from preyscope.gui import dialogs
from preyscope.gui.editor import store
from preyscope.gui.editor.editor import Editor
from preyscope.gui.editor.form import EditorForm
from preyscope.gui.editor.noise_dialog import NoiseDialog
from preyscope.gui.main_window import MainWindow
from preyscope.models.library.catalogue import user_entries
from preyscope.models.reader import parse_model
from preyscope.models.text.errors import InputError
from preyscope.simulation.storage.opening import user_models_folder

_SHARE_OF_WINDOW = 0.42
_LEAST_LINES = 19  # On a short screen the plots give way, so that three equations are in sight.


class OwnModels(QObject):
    """The editor takes the place of the typeset equations, above the running plots."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window, self._session = window, window.session
        self.form = EditorForm()
        self.editor = Editor(window.session, self.form)
        self._listed: object = None
        area = Qt.DockWidgetArea.TopDockWidgetArea
        self.dock = window.add_dock("editor", "Model editor", self.form, area)
        self.dock.hide()
        self.dock.toggleViewAction().setVisible(False)
        self.dock.toggleViewAction().toggled.connect(self._dock_toggled)
        self.form.done.clicked.connect(self.finish)
        self.editor.saved.connect(self._list_again)
        self.new_action = self._add("&New", self.new, "Ctrl+N", "add", "Write a model of your own")
        self.duplicate_action = self._add(
            "&Duplicate", self.duplicate, "Ctrl+D", "copy", "Edit a copy of this model"
        )
        self.edit_action = self._add(
            "&Edit", self.edit, "F2", "edit", "Edit this model, if it is one of My models"
        )
        self.noise_action = window.add_action(
            "model", "&Add noise…", self.add_noise, tip="Perturb this model, or a copy of it"
        )
        self.form.add_noise.clicked.connect(self.add_noise)
        self.delete_action = self._add(
            "De&lete", self.delete, "", "delete", "Delete this model from My models"
        )
        window.library.tree.itemSelectionChanged.connect(self._enable)
        window.session.opened.connect(self._follow_session)
        window.closing.connect(self.editor.close)
        self._enable()

    def new(self) -> None:
        self._window.library.open_guard(lambda: self._edit(store.create, select=True))

    def duplicate(self) -> None:
        study = self._session.study
        self._window.library.open_guard(lambda: self._edit(lambda: store.duplicate(study)))

    def edit(self) -> None:
        if (path := self._chosen()) and path != self.editor.path:
            self._edit(lambda: path)
        self.form.equations.setFocus()

    def add_noise(self) -> None:
        """A model that is not the user's own is copied, once the noise has been chosen."""
        is_open = self.editor.path is not None
        model = (
            self.editor.settled_model()
            if is_open
            else parse_model(store.copied(self._session.study))
        )
        if model is None:
            dialogs.show_message(self._window, "Add noise", "First mend the fault in the model.")
            return
        dialog = NoiseDialog(model, self._window)
        dialog.chosen.connect(self.form.replace_file if is_open else self._add_copy)
        dialogs.present(dialog)

    def _add_copy(self, text: str) -> None:
        name = f"{self._session.model.name} with noise"
        self._window.library.open_guard(lambda: self._edit(lambda: store.add(text, name)))

    def delete(self) -> None:
        if (path := self._chosen()) is None:
            return
        name = next((e.name for e in user_entries(path.parent) if e.path == path), path.stem)
        question = f"Delete {name} from My models? This cannot be undone."
        box = dialogs.ask(
            self._window, "Delete model", question, ["Delete"], lambda _: self._delete(path)
        )
        box.setDefaultButton(box.StandardButton.Cancel)

    def finish(self) -> None:
        if self.form.isAncestorOf(self._window.focusWidget() or self._window):
            self._window.tabs.setFocus()
        self.dock.hide()
        self._close()

    def _add(
        self, text: str, slot: Callable[[], None], shortcut: str, icon: str, tip: str
    ) -> QAction:
        action = self._window.add_action("model", f"{text} model", slot, shortcut, icon, tip)
        action.setIconText(text.replace("&", ""))
        button = QToolButton(autoRaise=True)
        button.setDefaultAction(action)
        button.setAccessibleName(f"{action.iconText()} model")
        if shortcut:
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._window.library.button_row.addWidget(button)
        return action

    def _chosen(self) -> Path | None:
        """The model marked in the tree, which may be too broken to run, or else the running one."""
        library = self._window.library
        marked = library.tree.selectedItems()
        sources = [source for (source, _), item in library.items.items() if item in marked]
        source = sources[0] if sources else self._session.source
        return source if isinstance(source, Path) and store.is_own(source) else None

    def _enable(self) -> None:
        for action in (self.edit_action, self.delete_action):
            action.setEnabled(self._chosen() is not None)

    def _edit(self, file: Callable[[], Path], select: bool = False) -> None:
        self._close()
        try:
            self.editor.open(file())
        except (InputError, OSError) as error:
            self.dock.hide()
            dialogs.show_error(self._window, error)
            return
        self._list_again()
        self._window.equations.hide()
        if not self.dock.isVisible():
            self.dock.show()
            least = _LEAST_LINES * self.form.fontMetrics().lineSpacing()
            height = max(int(_SHARE_OF_WINDOW * self._window.height()), least)
            self._window.resizeDocks([self.dock], [height], Qt.Orientation.Vertical)
        if self.form.tabs.isTabEnabled(0):
            self.form.tabs.setCurrentIndex(0)
            self.form.equations.setFocus()
        if select:
            self.form.equations.selectAll()

    def _delete(self, path: Path) -> None:
        if path == self.editor.path:
            self.finish()
        try:
            store.delete(path)
        except OSError as error:
            dialogs.show_error(self._window, error)
        self._list_again()

    def _list_again(self) -> None:
        listed = user_entries(user_models_folder())
        if listed != self._listed:
            self._listed = listed
            self._window.library.refresh()
        self._enable()

    def _follow_session(self) -> None:
        if self.editor.path not in (None, self._session.source):
            self.finish()
        self._enable()

    def _dock_toggled(self, is_shown: bool) -> None:
        # A remembered layout may bring the dock back with nothing in it.
        if is_shown and self.editor.path is None:
            self.dock.hide()
        elif self.dock.isHidden():
            self._close()

    def _close(self) -> None:
        was_open = self.editor.path is not None
        self.editor.close()
        self._window.equations.show()
        if was_open and self.editor.unsaved:
            message = f"The model could not be saved. {self.editor.unsaved} Its text is below."
            box = dialogs.show_message(self._window, "Not saved", message)
            box.setDetailedText(self.form.file.toPlainText())
