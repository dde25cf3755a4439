"""Tasks on a Dask cluster whose workers have hrv-gui, the plugins, and the projects under the same paths."""

import threading
import time
from collections.abc import Mapping
from importlib import import_module
from itertools import islice
from typing import Any

from hrv_gui.model import InputError, Progress, no_progress
from hrv_gui.model.errors import install_command
from hrv_gui.plugin.runner import Runner
from hrv_gui.store.codec import Json
from hrv_gui.workflow.parallel.processes import POLL_S, progress_text
from hrv_gui.workflow.parallel.worker import attempt

CONNECT_TIMEOUT_S = 10
_MAX_SUBMITTED = 1000
_COUNT_EVERY_S = 1.0
_worker_thread = threading.local()


def run_on_cluster(work: str, tasks: Mapping[str, Json], address: str, progress: Progress) -> dict[str, Json]:
    """As `run_tasks`. Dask gives the task of a worker that dies to another.

    After a cancel, tasks that have started run to their end.
    """
    try:
        distributed = import_module("distributed")
    except ImportError as error:
        raise InputError(f"a scheduler needs Dask: {install_command('hrv-gui[dask]')}") from error
    try:
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{address}: no Dask scheduler answers there ({error})") from error
    waiting, submitted, answers = iter(tasks), dict[str, Any](), dict[str, Json]()
    workers, count_due = "", 0.0
    try:
        while len(answers) < len(tasks):
            for name in islice(waiting, _MAX_SUBMITTED - len(submitted)):
                submitted[name] = client.submit(_on_worker, work, tasks[name], pure=False)
            if time.monotonic() > count_due:
                workers, count_due = _count_workers(client), time.monotonic() + _COUNT_EVERY_S
            done = progress_text(len(answers), len(tasks))
            progress(len(answers) / len(tasks), f"{done}; {workers}")
            time.sleep(POLL_S)
            if client.status != "running":
                raise InputError(f"{address}: the scheduler is gone; run the batch again to resume it")
            for name in [name for name, future in submitted.items() if future.status == "finished"]:
                answers[name] = submitted.pop(name).result()
            for name in [name for name, each in submitted.items() if each.status in ("error", "cancelled")]:
                answers[name] = {
                    "error": f"{name}: the cluster could not run it ({_cause(submitted.pop(name))})"
                }
    finally:
        client.close()
    progress(1, progress_text(len(tasks), len(tasks)))
    return {name: answers[name] for name in tasks}


def _count_workers(client: Any) -> str:
    try:
        count = len(client.nthreads())
    except Exception:  # Whatever the cause, the client's status says whether the scheduler is gone.
        return "no answer from the Dask scheduler"
    return f"{count} Dask worker{'s' * (count > 1)}" if count else "no Dask workers, waiting for one"


def _cause(future: Any) -> str:
    return "cancelled" if future.cancelled() else repr(future.exception())


def _on_worker(work: str, task: Json) -> Json:
    """Each thread keeps its plugin process, which ends with the worker."""
    if not hasattr(_worker_thread, "runner"):
        _worker_thread.runner = Runner()
    return attempt(work, task, _worker_thread.runner, no_progress)
