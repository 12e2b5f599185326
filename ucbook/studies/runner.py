"""Running a study's tasks: in parallel, with a progress bar, and again after a kill."""

import hashlib
import json
import multiprocessing
import os
import platform
import signal
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from datetime import date
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import Any

from tqdm.auto import tqdm

from ucbook.datadir import DATA
from ucbook.errors import InputError, SolveError
from ucbook.studies import store
from ucbook.studies.study import Results, Study, Task, merged

_PACKAGES = ("ucbook", "linopy", "highspy", "numpy", "scipy", "pandas", "xarray")


def run_study(
    study: Study,
    settings: Mapping[str, Any],
    folder: Path,
    executor: Executor | None,
    about: Mapping[str, Any],
) -> Results:
    """Run the tasks that `folder` does not hold yet, and store the whole study there.

    Without an executor the tasks run here, one after another. `about` goes into the provenance.
    """
    inputs = {name: store.checksum(DATA / name) for name in study.inputs}
    versions = {name: version(name) for name in _PACKAGES}
    try:
        (folder / "tasks").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None

    # A finished task is reused only if all that could change its result is the same.
    tasks = {}
    for task in study.tasks(settings):
        key = json.dumps([task.arguments, inputs, versions], sort_keys=True).encode()
        tasks[folder / "tasks" / f"{task.name}-{hashlib.sha256(key).hexdigest()[:12]}.npz"] = task
    done = {path: results for path in tasks if (results := store.load_task(path))}
    pending = {path: task for path, task in tasks.items() if path not in done}
    batches = [{path: task for path, task in pending.items() if not task.alone}]
    batches += [{path: task} for path, task in pending.items() if task.alone]
    with tqdm(desc=study.name, total=len(tasks), initial=len(done), unit="task") as progress:
        for path, results in chain.from_iterable(_completed(it, executor) for it in batches):
            store.save_task(path, results)
            done[path] = results
            progress.update()

    whole = merged(*(done[path] for path in tasks))
    tables, plans = dict(whole.tables), whole.plans
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    provenance = {"study": study.name, "settings": dict(settings), **about}
    provenance |= {"date": date.today().isoformat(), "inputs": inputs, "machine": machine}
    provenance["versions"] = {"python": platform.python_version(), **versions}
    if study.summarise:
        tables |= study.summarise(Results(tables, plans, provenance))
    store.save(folder, Results(tables, plans, provenance))
    return store.load(folder)


def _completed(
    pending: Mapping[Path, Task], executor: Executor | None
) -> Iterator[tuple[Path, Results]]:
    if executor is None:
        for path, task in pending.items():
            yield path, task.function(**task.arguments)
        return
    futures = {executor.submit(t.function, **t.arguments): path for path, t in pending.items()}
    failure = None
    try:
        # One task's failure must not cost the results of the others.
        for future in as_completed(futures):
            if future.exception() is None:
                yield futures[future], future.result()
            failure = failure or future.exception()
    finally:
        for future in futures:
            future.cancel()
    if isinstance(failure, BrokenExecutor):
        raise SolveError("a worker died, perhaps for lack of memory; run again to go on")
    if failure:
        raise failure


@contextmanager
def local_workers(jobs: int) -> Iterator[Executor | None]:
    """A pool of `jobs` processes that end with this one; for a single job, no pool."""
    if jobs == 1:
        yield None
        return
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _follow_parent) as pool:
        try:
            yield pool
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise


def _follow_parent() -> None:
    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=wait, daemon=True).start()
