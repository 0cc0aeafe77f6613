"""Messages, questions and file choosers. None blocks: the answer comes to a callback."""

from __future__ import annotations

import platform
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QMessageBox, QWidget

from preyscope import __version__
from preyscope.models.text.errors import InputError
from preyscope.simulation.log import logger

# A dialog without a parent would be collected while it is open.
_open_dialogs: set[QDialog] = set()


def present(dialog: QDialog) -> None:
    """Open a dialog over its window, and delete it once it is closed."""
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    _open_dialogs.add(dialog)
    dialog.destroyed.connect(lambda: _open_dialogs.discard(dialog))
    dialog.open()


def resize_on_screen(dialog: QDialog, width: int, height: int) -> None:
    """To that size, or to what a small or highly scaled screen has room for."""
    dialog.resize(QSize(width, height).boundedTo(dialog.screen().availableSize() * 0.92))


def show_message(parent: QWidget | None, title: str, text: str) -> QMessageBox:
    box = _box(parent, QMessageBox.Icon.Information, title, text)
    present(box)
    return box


def show_error(parent: QWidget | None, error: BaseException, title: str = "") -> QMessageBox:
    """Bad input and file errors are told as they are. Anything else is a bug, with details."""
    if isinstance(error, InputError | OSError):
        logger.warning("%s", error)
        box = _box(parent, QMessageBox.Icon.Warning, title or "That did not work", str(error))
    else:
        logger.error("Unexpected error", exc_info=error)
        box = _unexpected(parent, error)
    present(box)
    return box


def ask(
    parent: QWidget | None,
    title: str,
    text: str,
    choices: Sequence[str],
    answered: Callable[[str], object],
) -> QMessageBox:
    """The first choice is the default. Cancel is added, and calls nothing."""
    box = _box(parent, QMessageBox.Icon.Question, title, text)
    buttons = [box.addButton(choice, QMessageBox.ButtonRole.AcceptRole) for choice in choices]
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(buttons[0])

    def finish() -> None:
        for button, choice in zip(buttons, choices, strict=True):
            if button is box.clickedButton():
                answered(choice)

    box.finished.connect(finish)
    present(box)
    return box


def choose_file(
    parent: QWidget | None,
    title: str,
    filters: Sequence[str],
    chosen: Callable[[Path], object],
    save_as: Path | None = None,
    folder: Path | None = None,
) -> QFileDialog:
    """Ask for a file to open, or with `save_as`, the name to suggest, for one to write."""
    dialog = QFileDialog(parent, title, str(folder or ""))
    dialog.setNameFilters(list(filters))
    if save_as is None:
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    else:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(save_as.suffix.removeprefix("."))
        dialog.selectFile(str(save_as))
    dialog.accepted.connect(lambda: chosen(Path(dialog.selectedFiles()[0])))
    present(dialog)
    return dialog


def _box(parent: QWidget | None, icon: QMessageBox.Icon, title: str, text: str) -> QMessageBox:
    box = QMessageBox(parent or QApplication.activeWindow())
    box.setIcon(icon)
    box.setWindowTitle(title)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return box


def _unexpected(parent: QWidget | None, error: BaseException) -> QMessageBox:
    text = (
        "PreyScope met an error that it did not expect. Your study is as it was, and you can "
        f"save it or go on.\n\n{type(error).__name__}: {str(error)[:300]}"
    )
    details = (
        f"PreyScope {__version__}, Python {platform.python_version()}, {platform.platform()}\n\n"
        + "".join(traceback.format_exception(error))
    )
    box = _box(parent, QMessageBox.Icon.Critical, "Unexpected error", text)
    box.setObjectName("unexpected-error")
    box.setDetailedText(details)
    copy = box.addButton("Copy details", QMessageBox.ButtonRole.ActionRole)
    copy.clicked.connect(lambda: QApplication.clipboard().setText(details))
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Close))
    return box
