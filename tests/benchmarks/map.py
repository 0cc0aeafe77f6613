"""How soon a map appears and how soon it is finished. Run it on a machine that is otherwise idle.

    xvfb-run -a -s "-screen 0 1600x1000x24" python tests/benchmarks/map.py

The map is beddington-strong over alpha1 and alpha2 in [0, 1], in 64 x 64 cells. Each measurement
has a process of its own, with the kernels on disk and no cell remembered.
"""

import asyncio
import json
import os
import subprocess
import sys
import tempfile
import time

FIRST_PICTURE, WHOLE_MAP, STALL = 2.0, 60.0, 0.2


def mapped_study(cells=64):
    from preyscope.models.library.catalogue import load_builtin
    from preyscope.simulation.study import Study
    from preyscope.simulation.views.axis import Axis
    from preyscope.simulation.views.sweep_settings import MapSettings

    study = Study.of(load_builtin("beddington-strong"), "case-2b")
    return MapSettings(Axis("alpha1", 0, 1, cells), Axis("alpha2", 0, 1, cells)).put_in(study)


def without_window(cells=64):
    from preyscope.simulation.sweeps.mapping import map_pictures

    study, began, times = mapped_study(cells), time.time(), []
    for chart in map_pictures(study):
        times.append(time.time())
        undecided = sum(cell.outcome.kind == "undecided" for cell in chart.cells.values())
    assert len(chart.cells) == cells**2
    return {
        "first": times[0] - began,
        "first_at": times[0],
        "whole": times[-1] - began,
        "cpu": sum(os.times()[:4]),
        "undecided": undecided,
    }


async def drive_window():
    """Click on Map, wait for a picture, and watch the stream while the map is finished."""
    from window import SIZE, Probe

    from preyscope.gui.application import build_window
    from preyscope.gui.maps.tab import MapTab

    window = build_window(mapped_study().with_settings(paths=1000))
    probe, tab = Probe(window), window.findChild(MapTab, "Map")
    window.resize(*SIZE)
    window.show()
    await probe.settle()

    async def frame_rate(over):
        began = time.time()
        await until(over)
        return sum(at >= began for at, _ in probe.frames) / (time.time() - began)

    calm = time.time() + 8
    alone = await frame_rate(lambda: time.time() > calm)
    probe.gaps.clear()
    began = time.time()
    window.tabs.setCurrentWidget(tab)
    await until(lambda: tab.page.result is not None)
    first = time.time() - began
    window.tabs.setCurrentIndex(0)
    beside = await frame_rate(lambda: tab.page.finished)
    found = {"first": first, "whole": time.time() - began, "stall": max(probe.gaps)}
    window.shut_down()
    return found | {"alone": alone, "beside": beside}


async def until(condition):
    while not condition():
        await asyncio.sleep(0.01)


def in_window():
    import qasync

    from preyscope.gui.application import prepare_application

    with qasync.QEventLoop(prepare_application()) as loop:
        return loop.run_until_complete(drive_window())


def measured(name):
    with tempfile.TemporaryDirectory() as home:
        began, environment = time.time(), os.environ | {"PREYSCOPE_HOME": home}
        printed = subprocess.check_output([sys.executable, __file__, name], env=environment)
    return json.loads(printed) | {"began": began}


def report():
    measured("warm_up")
    plain, shown = measured("without_window"), measured("in_window")
    rows = [
        ("no window: first picture", plain["first"], FIRST_PICTURE),
        ("  the same, with Python's start and imports", plain["first_at"] - plain["began"], None),
        ("no window: 64 x 64 cells", plain["whole"], WHOLE_MAP),
        ("  processor time, all processes", plain["cpu"], None),
        ("window: click to first picture", shown["first"], FIRST_PICTURE),
        ("window: 64 x 64 cells, beside the stream", shown["whole"], WHOLE_MAP),
        ("window: longest stall", shown["stall"], STALL),
    ]
    for title, seconds, limit in rows:
        verdict = f"{'meets' if seconds <= limit else 'MISSES'} {limit:g} s" if limit else ""
        print(f"{title:46}{seconds:7.2f} s  {verdict}")
    print(f"frames a second: {shown['alone']:.0f} alone, {shown['beside']:.0f} beside the map")
    print(f"{plain['undecided']} cells undecided; {os.cpu_count()} cores")
    return any(limit and seconds > limit for _, seconds, limit in rows)


MEASUREMENTS = {
    "warm_up": lambda: without_window(cells=5),
    "without_window": without_window,
    "in_window": in_window,
}

if __name__ == "__main__":
    if len(sys.argv) == 1:
        sys.exit(report())
    print(json.dumps(MEASUREMENTS[sys.argv[1]]()))
