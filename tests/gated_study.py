"""A study whose tasks say when they begin, and wait or fail on request. Workers import it."""

import os
import sys
import time
from pathlib import Path

import pandas as pd

from ucbook.studies.runner import run_study
from ucbook.studies.study import Results, Study, Task
from ucbook.studies.workers import cluster

COUNT = 6


def square(k, signals):
    Path(signals, f"began-{k}-{os.getpid()}-{time.time_ns()}").touch()
    while Path(signals, f"hold-{k}").exists():
        time.sleep(0.05)
    if Path(signals, f"fail-{k}").exists():
        raise ZeroDivisionError("as asked")
    return Results({"table": pd.DataFrame({"k": [k], "square": [k * k]})})


def tasks(settings):
    return [Task(f"n{k}", square, {"k": k, **settings}) for k in range(COUNT)]


def run(address, folder):
    with cluster(address, ()) as workers:
        study = Study("gated", (), {}, tasks, iter)
        return run_study(study, {"signals": str(folder)}, Path(folder, "out"), workers, {})


def main():
    run(*sys.argv[1:])
