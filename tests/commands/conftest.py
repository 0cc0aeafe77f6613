import json
import math
from dataclasses import dataclass

import pytest

from preyscope.simulation.commands import cli, common


@dataclass
class Outcome:
    status: int
    out: str
    err: str
    windows: list

    def json(self):
        def refuse(word):
            raise AssertionError(f"{word} is not JSON")

        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs a command line in a scratch folder. In place of a window, it notes what would open."""
    monkeypatch.chdir(tmp_path)
    # Otherwise what stands on standard error would depend on how busy the machine is.
    monkeypatch.setattr(common, "LOG_PAUSE_SECONDS", math.inf)

    def run(line, *more):
        windows = []
        status = cli.main([*line.split(), *more], lambda *opened: windows.append(opened) or 0)
        return Outcome(status, *capsys.readouterr(), windows)

    return run
