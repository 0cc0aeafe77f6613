"""Drive the real window, and measure how live it feels.

    xvfb-run -a -s "-screen 0 1600x1000x24" python tests/benchmarks/window.py [--minutes 20]

Each measurement starts the application anew, through its ordinary entry point, with throwaway
settings. A frame counts once a new picture has been painted and flushed to the X server. A delay
runs from when a mouse move was due to the end of the first frame that takes it into account.
"""

import argparse
import asyncio
import json
import math
import os
import subprocess
import sys
import tempfile
import time
import traceback
from functools import partial
from pathlib import Path

SIZE = (1366, 768)
MOUSE_HZ = 125


class Probe:
    """Notes every frame of the Paths tab, and every gap in the window's event loop."""

    def __init__(self, window):
        from PySide6.QtCore import Qt, QTimer

        from preyscope.gui.plots.canvas import Canvas

        self.window, self.runner = window, window.runner
        self.frames, self.gaps = [], []
        self.up_at = self.progress_at = self._painted = self._beat_at = self.cpu_at_first = None
        heart = QTimer(window, interval=4, timerType=Qt.TimerType.PreciseTimer)
        heart.timeout.connect(self._beat)
        heart.start()
        paint = Canvas.paintEvent

        def painted(canvas, event):
            paint(canvas, event)
            self.up_at = self.up_at or time.time()
            picture = self.runner.picture
            if picture is not None and picture is not self._painted and picture.time > 0:
                self.cpu_at_first = self.cpu_at_first or time.process_time()
                self._painted, shown = picture, self.runner.shown
                QTimer.singleShot(0, window, lambda: self.frames.append((time.time(), shown)))

        Canvas.paintEvent = painted

    def _beat(self):
        now = time.time()
        if self._beat_at is not None:
            self.gaps.append(now - self._beat_at)
        self._beat_at = now if self.up_at else None
        if self.progress_at is None and self.window.status.progress.isVisible():
            self.progress_at = now

    async def settle(self):
        """Until the study as it stands has been drawn."""
        await asyncio.sleep(0.05)
        while self.window.library.loading.busy or self.runner.preparation.busy:
            await asyncio.sleep(0.01)
        while not self.frames or self.runner.shown < self.runner.edited:
            await asyncio.sleep(0.01)

    async def drag(self, seconds):
        import numpy as np
        from PySide6.QtCore import QPoint, Qt
        from PySide6.QtTest import QTest

        slider = next(iter(self.window.form.rows.values())).slider
        place = QPoint(slider.width() // 4, slider.height() // 2)
        QTest.mousePress(slider, Qt.MouseButton.LeftButton, pos=place)
        began, cpu, moves, tick = time.time(), time.process_time(), [], 0
        while tick < seconds * MOUSE_HZ:
            tick = max(tick + 1, int((time.time() - began) * MOUSE_HZ))
            due, before = began + tick / MOUSE_HZ, self.runner.edited
            await asyncio.sleep(max(due - time.time(), 0))
            swing = 4 * abs(tick / MOUSE_HZ % 1 - 0.5) - 1
            place.setX(round(slider.width() * (0.3 + 0.24 * swing)))
            QTest.mouseMove(slider, place)
            if self.runner.edited != before:
                moves.append((due, self.runner.edited))
        ended, cpu = time.time(), time.process_time() - cpu
        QTest.mouseRelease(slider, Qt.MouseButton.LeftButton, pos=place)
        await self.settle()
        await asyncio.sleep(0.2)
        times, shown = np.array(self.frames).T
        delays = [times[np.searchsorted(shown, edit)] - due for due, edit in moves]
        return {
            "fps": np.count_nonzero((times >= began) & (times <= ended)) / (ended - began),
            "delay": 1000 * np.quantile(delays, 0.95),
            "cores": cpu / (ended - began),
        }


async def start(probe, options):
    await probe.settle()
    moments = {"up": probe.up_at, "moving": probe.frames[0][0], "progress": probe.progress_at}
    await asyncio.sleep(options.get("linger", 3))
    for model in ("beddington-strong", "two-predators", "regime-switching")[: 3 * options["cold"]]:
        probe.window.library.open(model)
        await probe.settle()
        await asyncio.sleep(2)
    since = {name: (at or math.nan) - options["began"] for name, at in moments.items()}
    return since | {"stall": 1000 * max(probe.gaps, default=0), "cpu": probe.cpu_at_first}


async def drags(probe, options):
    probe.window.session.set_settings(paths=1000)
    await probe.settle()
    # Until the plots are full, and so dearest to draw.
    await asyncio.sleep(options.get("fill", 11))
    probe.gaps.clear()
    stream = await probe.drag(options["seconds"])
    probe.window.session.set_mode("replay")
    await probe.settle()
    await asyncio.sleep(1)
    replay = await probe.drag(options["seconds"])
    return {"stream": stream, "replay": replay, "stall": 1000 * max(probe.gaps)}


async def frame_cost(probe, options):
    """Processor time for one frame of a drag, with the two threads' work done in step on one.

    The run's clock is that of the processor and the side panel is not painted, so that other work
    on the machine changes little. On one core, 55 frames a second allow 18 ms.
    """
    import threading

    from PySide6.QtCore import QPoint, Qt
    from PySide6.QtTest import QTest

    session, worker, found = probe.window.session, probe.runner._worker, {}
    slider = next(iter(probe.window.form.rows.values())).slider
    place = QPoint(slider.width() // 4, slider.height() // 2)
    session.set_settings(paths=1000)
    probe.window.docks["verdicts"].setUpdatesEnabled(False)
    clock = time.perf_counter

    def turn():
        orders, worker._orders = worker._orders, []
        worker._turn(worker._ordered, orders, resumed=True)

    for mode in ("stream", "replay"):
        session.set_mode(mode)
        await probe.settle()
        held, free = threading.Event(), threading.Event()
        worker.order(lambda held=held, free=free: held.set() or free.wait())
        while not held.is_set():
            await asyncio.sleep(0.01)
        while (
            mode == "stream" and probe.runner._feed.traced.run.time < session.study.settings.t_end
        ):
            probe.runner._feed.work(1.0, True)
        QTest.mousePress(slider, Qt.MouseButton.LeftButton, pos=place)
        costs, offset = [], clock() - time.thread_time()
        time.perf_counter = lambda offset=offset: offset + time.thread_time()
        for frame in range(options["frames"]):
            began = time.thread_time()
            for tick in (2 * frame, 2 * frame + 1):
                swing = 4 * abs(tick / MOUSE_HZ % 1 - 0.5) - 1
                place.setX(round(slider.width() * (0.3 + 0.24 * swing)))
                QTest.mouseMove(slider, place)
            moved = time.thread_time()
            turn()
            turned, frames = time.thread_time(), len(probe.frames)
            for _ in range(50):
                await asyncio.sleep(0)
                if len(probe.frames) > frames:
                    break
            costs.append((moved - began, turned - moved, time.thread_time() - turned))
        QTest.mouseRelease(slider, Qt.MouseButton.LeftButton, pos=place)
        time.perf_counter = clock
        free.set()
        means = (1000 * sum(part) / len(part) for part in zip(*costs[10:], strict=True))
        found[mode] = dict(zip(("slider", "integrating", "drawing"), means, strict=True))
    return found


async def memory(probe, options):
    import psutil

    probe.window.session.set_settings(paths=options["paths"])
    await probe.settle()
    megabytes, stall = [], 0
    for _ in range(round(options["minutes"] * 60 / 0.25)):
        await asyncio.sleep(0.25)
        megabytes.append(psutil.Process().memory_info().rss / 1e6)
        stall = max([stall, *probe.gaps])
        probe.gaps.clear()
        del probe.frames[:-1]
    fifth = len(megabytes) // 5
    fifths = [max(megabytes[k * fifth : (k + 1) * fifth]) for k in range(5)]
    data = megabytes[-1] - getattr(psutil.Process().memory_info(), "shared", 0) / 1e6
    return {
        "fifths": fifths,
        "data": data,
        "time": probe.runner.picture.time,
        "stall": 1000 * stall,
    }


async def export(probe, options):
    """The figure dialog's first picture, after a stream of that many minutes at normal speed."""
    from preyscope.gui.export.exports import Exports

    await probe.settle()
    end = options["minutes"] * 5 * probe.window.session.study.settings.t_end
    probe.runner.set_speed(300)
    while probe.runner.picture.time < end:
        await asyncio.sleep(0.005)
        if probe.runner.picture.time > end - 40 * probe.window.session.study.settings.t_end:
            probe.runner.set_speed(5)
    probe.runner.set_running(False)
    await asyncio.sleep(1)
    began, cpu = time.time(), time.process_time()
    dialog = probe.window.findChild(Exports).open_figure()
    while dialog.busy:
        await asyncio.sleep(0.01)
    assert dialog.proof is not None
    return {"seconds": time.time() - began, "cpu": time.process_time() - cpu}


def child(options):
    from preyscope.gui import imports
    from preyscope.main import main

    hasten, tasks = imports.hasten, []

    async def measure(probe):
        try:
            print(json.dumps(await globals()[options["measure"]](probe, options)))
        except Exception:
            traceback.print_exc()
        probe.window.shut_down()

    def build_and_probe(build, study):
        window = build(study)
        window.resize(*SIZE)
        tasks.append(asyncio.ensure_future(measure(Probe(window))))
        return window

    def hasten_and_hook():
        """Not sooner, or the imports would run otherwise than in a real start."""
        hasten()
        from preyscope.gui import application

        application.build_window = partial(build_and_probe, application.build_window)

    imports.hasten = hasten_and_hook
    sys.argv[1:] = [options["model"], "--example", options["example"]]
    main()


def launch(arguments, cache, measure, **options):
    options |= {"measure": measure, "model": arguments.model, "example": arguments.example}
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {"PREYSCOPE_HOME": home, "PREYSCOPE_CACHE": str(cache)}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
        command = [
            sys.executable,
            __file__,
            "--child",
            json.dumps(options | {"began": time.time()}),
        ]
        output = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True)
    return json.loads(output.stdout)


def row(name, measured, target=""):
    print(f"{name:58}{measured:>16}   {target}", flush=True)


def report_start(arguments, cache):
    cold, warm = (launch(arguments, cache, "start", cold=cold) for cold in (True, False))
    row("start to first moving path, cache cold", f"{cold['moving']:.2f} s", "10 s")
    row("  window up; progress shown", f"{cold['up']:.2f}; {cold['progress']:.2f} s")
    row("start to first moving path, cache warm", f"{warm['moving']:.2f} s", "3 s")
    row("longest stall, compiling four models", f"{cold['stall']:.0f} ms", "200 ms")


def report_drags(arguments, cache):
    found = launch(arguments, cache, "drags", seconds=arguments.seconds)
    for mode, rate, delay in (("stream", "50", "50 ms"), ("replay", "50", "100 ms")):
        row(f"{mode}: frames a second in a drag", f"{found[mode]['fps']:.1f}", rate)
        row(f"{mode}: slider to picture, 95th percentile", f"{found[mode]['delay']:.0f} ms", delay)
        row(f"{mode}: cores in use", f"{found[mode]['cores']:.2f}")
    row("longest stall in the drags", f"{found['stall']:.0f} ms", "200 ms")


def report_memory(arguments, cache):
    found = launch(arguments, cache, "memory", paths=1000, minutes=arguments.minutes)
    fifths = " ".join(f"{megabytes:.0f}" for megabytes in found["fifths"])
    row(f"MB in each fifth of a {arguments.minutes:g}-minute stream", fifths, "flat")
    row("  time reached; longest stall", f"{found['time']:.0f}; {found['stall']:.0f} ms")


def report_million(arguments, cache):
    found = launch(arguments, cache, "memory", paths=1_000_000, minutes=0.4)
    row("the whole window with a million paths", f"{max(found['fifths']):.0f} MB", "500 MB")
    row("  of which data, and not the libraries' code", f"{found['data']:.0f} MB")


def stolen_seconds():
    """Processor time that a virtual machine's host has given to others."""
    import psutil

    return getattr(psutil.cpu_times(), "steal", 0.0)


def main():
    reports = {
        "start": report_start,
        "drags": report_drags,
        "memory": report_memory,
        "million": report_million,
    }
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--model", default="stage-nonlinear")
    parser.add_argument("--example", default="5.1")
    parser.add_argument("--seconds", type=float, default=8, help="of each drag")
    parser.add_argument(
        "--minutes", type=float, default=1, help="of the stream whose memory counts"
    )
    parser.add_argument("--only", choices=reports, action="append")
    parser.add_argument("--child", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.child:
        child(json.loads(arguments.child))
        return
    print(f"{arguments.model} {arguments.example}, a window of {SIZE[0]} x {SIZE[1]}")
    with tempfile.TemporaryDirectory() as cache:
        for name in arguments.only or reports:
            began, stolen = time.time(), stolen_seconds()
            reports[name](arguments, Path(cache))
            share = (stolen_seconds() - stolen) / (time.time() - began) / os.cpu_count()
            row("  processor time that the host took away", f"{share:.0%}")


if __name__ == "__main__":
    main()
