"""The menu entry of each system, made in a scratch folder."""

import plistlib
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from PIL import Image

from preyscope.simulation.commands import cli
from preyscope.simulation.desktop import launcher, macos

linux = pytest.mark.skipif(sys.platform != "linux", reason="freedesktop.org")


def menu(action):
    return cli.main(["menu", action], None)


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "share"))
    return tmp_path / "share"


@linux
def test_a_linux_entry_comes_and_goes(data):
    assert [menu("remove"), menu("add"), menu("add")] == [0, 0, 0]
    entry = data / "applications" / "preyscope.desktop"
    [line] = [line[5:] for line in entry.read_text().splitlines() if line.startswith("Exec=")]
    assert shlex.split(line) == [*launcher.command(), "%f"]
    if shutil.which("desktop-file-validate"):
        subprocess.run(["desktop-file-validate", entry], check=True)
    if shutil.which("update-mime-database"):
        assert "application/x-preyscope:*.preyscope" in (data / "mime" / "globs2").read_text()
    assert menu("remove") == 0
    files = [file for file in data.rglob("*") if file.is_file()]
    assert not any(b"preyscope" in file.name.encode() + file.read_bytes() for file in files)


@linux
@pytest.mark.skipif(not shutil.which("gio"), reason="Needs GLib's launcher")
def test_a_desktop_starts_it_from_an_odd_folder(data, tmp_path, monkeypatch):
    program, heard = tmp_path / "我的 $a \\ \"b\" 'c'", tmp_path / "heard"
    program.write_text(f'#!/bin/sh\nprintf "%s\\n" "$@" > {heard}.part; mv {heard}.part {heard}')
    program.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(program))
    menu("add")
    study = tmp_path / "a b.preyscope"
    subprocess.run(["gio", "launch", data / "applications/preyscope.desktop", study], check=True)
    deadline = time.monotonic() + 60
    while not heard.exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    assert heard.read_text().splitlines() == [*launcher.command()[1:], str(study)]


@linux
def test_a_menu_that_cannot_be_written_is_named(data, capsys):
    data.touch()
    assert menu("add") == 2 and "Cannot change the menu" in capsys.readouterr().err


def test_a_mac_application_claims_studies_and_spares_a_namesake(tmp_path, monkeypatch):
    def tool(*command):
        if command[0] == "osacompile":
            (Path(command[2]) / "Contents").mkdir(parents=True)
            (Path(command[2]) / "Contents" / "Info.plist").write_bytes(plistlib.dumps({}))

    monkeypatch.setattr(macos, "_run", tool)
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    macos.add()
    contents = macos.add() / "Contents"
    [kind] = plistlib.loads((contents / "Info.plist").read_bytes())["CFBundleDocumentTypes"]
    assert kind["CFBundleTypeExtensions"] == ["preyscope"]
    with Image.open(contents / "Resources" / "preyscope.icns") as icon:
        assert icon.format == "ICNS"
    macos.remove()
    assert not list((tmp_path / "Applications").iterdir())
    (macos.add() / "Contents" / "Info.plist").write_text("another's")
    with pytest.raises(OSError, match="not made by this command"):
        macos.remove()


@pytest.mark.skipif(sys.platform != "win32", reason="The registry")
def test_a_windows_shortcut_and_file_type_come_and_go(tmp_path, monkeypatch):
    import winreg

    from preyscope.simulation.desktop import windows

    assert windows._shortcut().parent.name == "Programs"
    link, classes = tmp_path / "我的 PreyScope.lnk", r"Software\PreyScope tests"
    monkeypatch.setattr(windows, "_CLASSES", classes)
    monkeypatch.setattr(windows, "_shortcut", lambda: link)
    assert [menu("remove"), menu("add"), menu("add")] == [0, 0, 0]
    assert "-m preyscope --no-terminal".encode("utf-16-le") in link.read_bytes()
    kind = winreg.QueryValue(winreg.HKEY_CURRENT_USER, rf"{classes}\.preyscope")
    opens = winreg.QueryValue(winreg.HKEY_CURRENT_USER, rf"{classes}\{kind}\shell\open\command")
    assert "pythonw.exe" in opens and opens.endswith('"%1"')
    assert menu("remove") == 0 and not link.exists()
    winreg.DeleteKey(winreg.HKEY_CURRENT_USER, classes)  # which fails unless it is empty
