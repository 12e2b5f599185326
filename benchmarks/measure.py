"""Timing one call in a process of its own, and setting two results side by side."""

import multiprocessing
import os
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from ucbook.studies.workers import THREAD_COUNTS


@dataclass(frozen=True)
class Run:
    """What a call returned, how long it took, and the process's peak of memory before and after."""

    value: object
    seconds: float
    idle_mb: float
    peak_mb: float


def alone(function, *arguments):
    """Call the function in a new interpreter, on one thread. Imports are not timed."""
    os.environ.update(dict.fromkeys(THREAD_COUNTS, "1"))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_timed, function, arguments).result()


def middle(count, function, *arguments):
    """The run with the median time, of so many."""
    runs = [alone(function, *arguments) for _ in range(count)]
    return sorted(runs, key=lambda run: run.seconds)[count // 2]


def _timed(function, arguments):
    if getattr(function, "__module__", "") != "egret_model":
        import_module("ucbook.studies")
        import_module("dask.array")  # xarray would import it in the middle of the work
    idle, began = peak_mb(), time.perf_counter()
    value = function(*arguments)
    return Run(value, time.perf_counter() - began, idle, peak_mb())


def peak_mb():
    """This process's own peak. On Linux, `getrusage` would include that of its parent."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    with Path("/proc/self/status").open() as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024


def agree(what, ours, theirs):
    """Each result is a pair (bound, objective) that holds the optimum, so the two must overlap."""
    if max(ours[0], theirs[0]) > min(ours[1], theirs[1]) * (1 + 1e-6):
        raise SystemExit(f"{what}: the results disagree, {ours} and {theirs}; no time is reported")


def race(work, peer, ours, theirs, target, *, cut_off=False):
    """A row of the table. If the peer was `cut_off`, its time is only a lower bound."""
    row = {"work": work, "peer": peer, "ours": ours, "theirs": theirs}
    return row | {"target": target, "cut_off": cut_off}
