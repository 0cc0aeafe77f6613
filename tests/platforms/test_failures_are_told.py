"""Output in any code page, a start without a terminal, and the log."""

import io
import os
import subprocess
import sys

import pytest

from preyscope import __version__
from preyscope.simulation import log
from preyscope.simulation.commands.streams import prepare_streams


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, timeout=120)


@pytest.mark.parametrize(
    ("chosen", "written"),
    [("", "σ₁ ≈ −2 ± 1 ≥ 兔".encode()), ("cp1252", b"sigma1 ~ -2 \xb1 1 >= \\u5154")],
)
def test_piped_output_can_be_read(monkeypatch, chosen, written):
    pipe = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    monkeypatch.setattr(sys, "stdout", pipe)
    prepare_streams()
    pipe.write("σ₁ ≈ −2 ± 1 ≥ 兔")
    assert pipe.buffer.getvalue() == written


def test_the_package_runs_as_a_module():
    assert python("-m", "preyscope", "--version").stdout.decode().split()[1] == __version__


WITHOUT_STREAMS = """
import logging, sys
from preyscope import main
from preyscope.gui import no_terminal

no_terminal.tell = lambda message: print(ascii(message), file=sys.__stdout__)
main._open_window = lambda study, file: logging.basicConfig() or 1 / 0
sys.stdout = sys.stderr = None
sys.exit(main.main())
"""


@pytest.mark.parametrize(
    ("arguments", "status", "told"),
    [
        (["gone.preyscope"], 2, "gone.preyscope"),
        (["--version"], 0, __version__),
        ([], 1, "ZeroDivisionError"),
    ],
)
def test_without_a_terminal_a_failure_is_shown_and_logged(arguments, status, told):
    ended = python("-c", WITHOUT_STREAMS, *arguments)
    assert ended.returncode == status and told in ended.stdout.decode()
    assert told in log.diagnostics().partition("\n--- ")[2]


CRASHES = """
import faulthandler
from preyscope.simulation import log

log.start()
for k in range(3000):
    log.logger.warning("%d %s", k, "word " * 100)

def the_culprit():
    faulthandler._sigabrt()

the_culprit()
"""


def test_the_log_is_bounded_and_holds_a_native_crash():
    log.log_folder().mkdir(parents=True)
    for k in range(12):
        (log.log_folder() / f"20200101-0000{k:02}-1.log").touch()
    assert python("-c", CRASHES).returncode != 0
    files = sorted(log.log_folder().iterdir())
    assert len(files) == 10 and 500_000 < files[-1].stat().st_size < 1_010_000
    report = log.diagnostics()
    assert all(words in report for words in ("Fatal Python error", "the_culprit", " 2999 word"))
    assert len(report) < 10_000


def test_a_log_that_cannot_be_kept_is_no_error(tmp_path, monkeypatch):
    (tmp_path / "home").touch()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    log.start()
    assert f"Logs: ~{os.sep}home{os.sep}logs" in log.diagnostics()
