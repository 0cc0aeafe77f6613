"""Maps on a Dask cluster of real processes, on loopback."""

import ctypes
import os
import socket
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from preyscope.models.text.errors import InputError
from preyscope.simulation.progress import Cancelled, Progress
from preyscope.simulation.sweeps.mapping import compute_map
from preyscope.simulation.workers.backend import Backend
from preyscope.simulation.workers.cluster import ClusterWorkers
from preyscope.simulation.workers.disk_cache import DiskCache
from preyscope.simulation.workers.memory_cache import MemoryCache

pytestmark = pytest.mark.skipif(
    os.name == "nt" and hasattr(ctypes.windll.ntdll, "wine_get_version"),
    reason="Dask waits for a clock as coarse as Windows's, and Wine's is finer",
)


@pytest.fixture
def start_node(tmp_path):
    pytest.importorskip("distributed")
    nodes = []

    def start(*scheduler, lacking=""):
        node = subprocess.Popen(
            [sys.executable, Path(__file__).with_name("cluster_node.py"), *scheduler],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"DASK_TEMPORARY_DIRECTORY": str(tmp_path), "LACKING": lacking},
        )
        nodes.append(node)
        address = node.stdout.readline().strip()
        assert address.startswith("tcp://127.0.0.1:")
        return node, address

    yield start
    for node in nodes:
        with node:
            node.kill()


def killing(node, after):
    """A progress that ends the node without warning, in the midst of the work."""
    return Progress(lambda done, _: done > after and node.kill())


def test_losing_a_worker_or_the_scheduler_loses_nothing(start_node, mapped, here, tmp_path):
    study = mapped("beddington-strong", "alpha1=0:0.5:7", "alpha2=0:1:7", colour="mean:y", t_end=5)
    local = compute_map(study, backend=here)
    scheduler, address = start_node(lacking="preyscope")
    waiting = Progress(lambda _, activity: "Waiting for a worker" in activity and waiting.cancel())
    with pytest.raises(Cancelled):
        compute_map(study, waiting, Backend(scheduler=address, memory_cache=MemoryCache()))
    doomed, _ = start_node(address)
    start_node(address)
    cluster = Backend(scheduler=address, memory_cache=MemoryCache())

    remote = compute_map(study, killing(doomed, after=0.2), cluster)
    assert doomed.wait() != 0
    assert (remote.cells, remote.measures) == (local.cells, local.measures)

    cut_off = replace(cluster, memory_cache=MemoryCache(), disk_cache=DiskCache(tmp_path))
    with pytest.raises(InputError, match=r"connection to the Dask scheduler .* was lost"):
        compute_map(study, killing(scheduler, after=0.2), cut_off)
    resumed = Backend(processes=0, memory_cache=MemoryCache(), disk_cache=DiskCache(tmp_path))
    assert compute_map(study, backend=resumed).cells == local.cells
    assert 0 < len(resumed.disk_cache.resumed) < 49


def test_a_worker_without_preyscope_is_named(start_node, mapped):
    study = mapped("beddington-strong", "alpha1=0:0.5:3", "alpha2=0:1:3")
    _, address = start_node(lacking="preyscope")
    _, worker = start_node(address, lacking="preyscope")
    with pytest.raises(InputError, match=f"worker at {worker} cannot load PreyScope"):
        compute_map(study, backend=Backend(scheduler=address, memory_cache=MemoryCache()))


def test_a_scheduler_that_does_not_answer_is_named():
    pytest.importorskip("distributed")
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at '{address}'"):
            ClusterWorkers(address, timeout=0.3)


@pytest.mark.parametrize("address", ["", " ", "127.0.0.1", "tcp://127.0.0.1:port"])
def test_an_address_needs_a_host_and_a_port(address):
    with pytest.raises(InputError, match="HOST:PORT"):
        ClusterWorkers(address)


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with socket.socket() as reserved, pytest.raises(InputError, match=r"preyscope\[dask\]"):
        reserved.bind(("127.0.0.1", 0))
        ClusterWorkers(f"127.0.0.1:{reserved.getsockname()[1]}")
