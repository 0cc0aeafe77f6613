import errno
import os
import pathlib
import sys

import pytest

import preyscope
from preyscope.simulation.export.saving import save
from preyscope.simulation.export.source import Source
from preyscope.simulation.progress import Cancelled, Progress
from preyscope.simulation.storage import atomic

NAMES = ["old.csv", "old.pdf", "old.preyscope", "old.tex"]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Needs POSIX files")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def fail_with(number):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    return fail


@pytest.mark.parametrize("name", NAMES)
def test_a_full_disk_leaves_the_old_file_and_nothing_else(study, folder, monkeypatch, name):
    (folder / name).write_text("precious")
    monkeypatch.setattr(os, "fsync", fail_with(errno.ENOSPC))
    with pytest.raises(preyscope.InputError, match=f"{name}: the disk is full"):
        preyscope.save(study, folder / name)
    assert [(p.name, p.read_text()) for p in folder.iterdir()] == [(name, "precious")]


@posix_only
def test_a_write_that_the_system_cuts_off_midway_leaves_the_old_file(study, folder):
    import resource

    path = folder / "old.csv"
    preyscope.save(study, path)
    before, limits = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) // 2, limits[1]))
    try:
        with pytest.raises(preyscope.InputError, match="Cannot write"):
            preyscope.save(study.with_settings(seed=8), path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert path.read_bytes() == before
    assert list(folder.iterdir()) == [path]


@pytest.mark.parametrize("name", NAMES)
def test_an_unwritable_folder_is_named(study, folder, monkeypatch, name):
    # Permissions do not bind the administrator, as whom tests may run.
    def guarded(real):
        refuse = fail_with(errno.EACCES)
        return lambda path, *a, **k: (refuse if path.parent == folder else real)(path, *a, **k)

    for method in ("open", "touch"):
        monkeypatch.setattr(pathlib.Path, method, guarded(getattr(pathlib.Path, method)))
    with pytest.raises(preyscope.InputError, match="permission is denied"):
        preyscope.save(study, folder / name)
    assert not list(folder.iterdir())


def test_impossible_places_are_explained(folder):
    with pytest.raises(atomic.WriteError, match="folder does not exist"):
        atomic.write_text(folder / "missing" / "a.csv", "")
    with pytest.raises(atomic.WriteError, match="it is a folder"):
        atomic.require_writable(folder)


def test_cancel_midway_leaves_the_old_file(study, folder):
    path = folder / "old.csv"
    path.write_text("precious")
    sizes = []

    def cancel_when_half_done(fraction, _):
        if fraction > 0.3:
            sizes.extend(p.stat().st_size for p in folder.iterdir() if p != path)
            progress.cancel()

    progress = Progress(cancel_when_half_done)
    with pytest.raises(Cancelled):
        save(Source(study.with_settings(t_end=200), progress), path)
    assert sizes[0] > 100_000, "rows reach the disk while the run goes on"
    assert [(p.name, p.read_text()) for p in folder.iterdir()] == [("old.csv", "precious")]


@posix_only
def test_a_link_and_a_files_permissions_survive(folder):
    target, link = folder / "target", folder / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    atomic.write_text(link, "new")
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o640)


@pytest.mark.parametrize("name", NAMES)
def test_a_file_that_excel_holds_is_named_before_the_work(study, folder, monkeypatch, name):
    (folder / name).write_text("precious")
    monkeypatch.setattr(atomic, "_PAUSES", (0, 0))
    if sys.platform != "win32":
        monkeypatch.setattr(atomic, "_is_held", lambda _: True)
    reports = []
    with (folder / name).open(), pytest.raises(atomic.WriteError, match="has it open"):
        save(Source(study, Progress(lambda *report: reports.append(report))), folder / name)
    assert [(p.name, p.read_text()) for p in folder.iterdir()] == [(name, "precious")]
    assert not reports


@pytest.mark.parametrize("refusals", [2, 3])
def test_a_file_that_is_opened_meanwhile_is_waited_for_or_kept(folder, monkeypatch, refusals):
    for name in ("a.csv", "a (2).csv"):
        (folder / name).write_text("old")
    answers = iter([*[fail_with(errno.EACCES)] * refusals, os.replace])
    monkeypatch.setattr(atomic, "_PAUSES", (0, 0))
    monkeypatch.setattr(os, "replace", lambda *paths: next(answers)(*paths))
    if refusals == 2:
        atomic.write_text(folder / "a.csv", "new")
        expected = {"a.csv": "new", "a (2).csv": "old"}
    else:
        with pytest.raises(atomic.WriteError, match=r"has it open.*saved as a \(3\)\.csv"):
            atomic.write_text(folder / "a.csv", "new")
        expected = {"a.csv": "old", "a (2).csv": "old", "a (3).csv": "new"}
    assert {p.name: p.read_text() for p in folder.iterdir()} == expected
