"""Many recordings at once on this computer: a thread for each core, and a process for each thread."""

import os
import queue
import tempfile
import threading
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TypeVar

from hrv_gui.model import Cancelled, HrvGuiError, InputError, PluginError, Progress, no_progress
from hrv_gui.plugin.process import PluginProcess
from hrv_gui.plugin.runner import Runner
from hrv_gui.store.codec import Json

POLL_S = 0.05
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
Process = TypeVar("Process", Runner, PluginProcess)


def for_each(
    paths: Sequence[Path], work: Callable[[Path, Runner, Progress], Outcome], timeout_s: float | None = None
) -> Generator[Outcome | HrvGuiError, None, None]:
    """Yields each path's outcome, in order. One that fails does not stop the others.

    `work` runs in this process, so it may return anything. Only its plugins run in others.
    """

    def attempt(path: Path, runner: Runner, progress: Progress) -> Outcome | HrvGuiError:
        try:
            return work(path, runner, progress)
        except HrvGuiError as error:
            return error
        except Exception as error:
            return HrvGuiError(f"{path}: unexpected {type(error).__name__}: {error}")

    return _in_parallel(paths, attempt, lambda: Runner(timeout_s), None, no_progress)


def run_tasks(work: str, tasks: Mapping[str, Json], jobs: int | None, progress: Progress) -> dict[str, Json]:
    """Each task's answer from the function `work` (`module:name`), or its `error`, in the tasks' order.

    All the work runs in other processes. They speak JSON, so that a script needs no `__main__` guard.
    """

    def attempt(name: str, process: PluginProcess, task_progress: Progress) -> Json:
        try:
            answer: Json = process.ask({"work": work, "task": tasks[name]}, task_progress)
        except (PluginError, TypeError) as error:  # JSON cannot hold a name that is not Unicode.
            answer = {"error": f"{name}: {error}"}
        return answer

    with tempfile.TemporaryDirectory(prefix="hrv-gui-", ignore_cleanup_errors=True) as scratch:
        # A process that is killed cannot clear up, so its temporary files go where its parent can.
        environment = {**_ONE_THREAD, **os.environ, "TMPDIR": scratch}
        answers = _in_parallel(
            list(tasks),
            attempt,
            lambda: PluginProcess("hrv_gui.workflow.parallel.worker", environment),
            jobs,
            progress,
        )
        return dict(zip(tasks, answers, strict=True))


def _in_parallel(
    items: Sequence[Item],
    work: Callable[[Item, Process, Progress], Outcome],
    new_process: Callable[[], Process],
    jobs: int | None,
    progress: Progress,
) -> Generator[Outcome, None, None]:
    """Yields outcomes in order. `progress` is called on the caller's thread alone, at least every 50 ms."""
    if jobs is not None and jobs < 1:
        raise InputError(f"the number of jobs must be 1 or more, not {jobs}")
    count = min(jobs or usable_cores(), len(items))
    idle, stopped = queue.SimpleQueue[int](), threading.Event()
    processes = [new_process() for _ in range(count)]
    finished, shares = [0] * count, [0.0] * count

    def serve(item: Item) -> Outcome:
        slot = idle.get()

        def note(share: float, text: str) -> None:
            if stopped.is_set():
                raise Cancelled
            shares[slot] = share

        try:
            note(0, "")
            return work(item, processes[slot], note)
        finally:
            shares[slot] = 0
            finished[slot] += 1
            idle.put(slot)

    with ExitStack() as ending:
        for slot, process in enumerate(processes):
            ending.enter_context(closing(process))
            idle.put(slot)
        pool = ThreadPoolExecutor(count or 1)
        ending.callback(pool.shutdown, cancel_futures=True)
        ending.callback(stopped.set)
        share = 0.0
        for future in [pool.submit(serve, item) for item in items]:
            while True:
                is_done = bool(wait([future], POLL_S).done)
                share = max(share, min((sum(finished) + sum(shares)) / len(items), 1))
                progress(share, progress_text(sum(finished), len(items)))
                if is_done:
                    break
            yield future.result()
    progress(1, progress_text(len(items), len(items)))


def progress_text(finished: int, total: int) -> str:
    return f"{finished} of {total} recordings"


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
