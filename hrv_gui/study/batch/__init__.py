"""A chain of plugins over every recording of a study."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING

from hrv_gui.model import InputError, Progress, no_progress
from hrv_gui.study.batch.chain import Chain, Step
from hrv_gui.study.members import Study
from hrv_gui.study.protocol import Protocol
from hrv_gui.workflow.parallel.cluster import run_on_cluster
from hrv_gui.workflow.parallel.processes import run_tasks
from hrv_gui.workflow.running import TABLE_NAME

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["LAST_CHAIN", "BatchOutcome", "Chain", "Step", "run_batch"]

LAST_CHAIN = "last-chain.json"
_WORK = "hrv_gui.study.batch.steps:run_steps"


@dataclass(frozen=True)
class BatchOutcome:
    """Each recording is named once: as run, as up to date already, or with what went wrong."""

    done: tuple[str, ...]
    skipped: tuple[str, ...]
    failures: Mapping[str, str]
    notes: tuple[str, ...] = ()

    def to_frame(self) -> "pd.DataFrame":
        """Give the outcome as a frame.

        Returns
        -------
        pandas.DataFrame
            A row a `recording`, with its `outcome` (done, skipped or failed) and its `problem`.
        """
        import pandas as pd

        named = {"done": self.done, "skipped": self.skipped, "failed": self.failures}
        rows = [(name, word, self.failures.get(name, "")) for word, names in named.items() for name in names]
        return pd.DataFrame(rows, columns=["recording", "outcome", "problem"])


def usual_chain(study: Study) -> Chain:
    """The chain that ran last, with the analyses that the protocol calls for."""
    protocol, chain = Protocol.load(study.path), Chain()
    with suppress(InputError):
        chain = Chain.load(study.path / LAST_CHAIN)
    steps = list(chain.steps)
    if protocol.events and "orthostatic" not in (each.plugin for each in steps):
        steps.append(Step("orthostatic"))
    pers = {each.key: each.parameters.get("per", "recording") for each in steps if each.plugin == "hrv"}
    if protocol.has_phases and "phase" not in pers.values():
        if pers.get("hrv") == "recording":
            return replace(chain, steps=tuple(steps)).with_parameters("hrv", {"per": "phase"})
        steps.append(Step("hrv", {"per": "phase"} | ({TABLE_NAME: "phases"} if "hrv" in pers else {})))
    elif not pers and not protocol.events:
        steps.append(Step("hrv"))
    return replace(chain, steps=tuple(steps))


def run_batch(
    study: Study,
    chain: Chain,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout_s: float | None = None,
    progress: Progress = no_progress,
) -> BatchOutcome:
    """Run a chain on the recordings of a study that are not up to date.

    Each result is saved as it comes, so running it again resumes. The study's protocol is applied first.

    Parameters
    ----------
    study : Study
        The study.
    chain : Chain
        The plugins to run.
    jobs : int, optional
        How many local processes to use.
    scheduler : str, optional
        The address of a Dask cluster to use in place of local processes.
    timeout_s : float, optional
        The limit for each plugin's run.
    progress : callable
        Is called with the share that is done and a text.

    Returns
    -------
    BatchOutcome

    Examples
    --------
    >>> hrv_gui.run_batch(study, hrv_gui.Chain.of("hrv"), jobs=1).to_frame().outcome.tolist()
    ['done', 'done']
    """
    if not chain.steps:
        raise InputError("the chain is empty: name at least one plugin")
    if timeout_s is not None and not timeout_s > 0:
        raise InputError(f"the timeout must be more than 0 s, not {timeout_s:g}")
    if scheduler and jobs is not None:
        raise InputError("a scheduler's cluster has its own workers, so leave out the number of jobs")
    protocol, pinned = Protocol.load(study.path), chain.pinned(progress)
    pinned.save(study.path / LAST_CHAIN)
    shared: dict[str, object] = {"steps": [asdict(step) for step in pinned.steps], "timeout_s": timeout_s}
    shared |= {"tracks": dict(pinned.tracks), "protocol": asdict(protocol)}
    tasks = {member.name: {"project": str(member.path), **shared} for member in study.members}
    if scheduler:
        answers = run_on_cluster(_WORK, tasks, scheduler, progress)
    else:
        answers = run_tasks(_WORK, tasks, jobs, progress)
    notes = [
        f"the chain was made with {old.plugin} {old.version}, but {new.version} ran, so results may differ"
        for old, new in zip(chain.steps, pinned.steps, strict=True)
        if old.version not in ("", new.version)
    ]
    good = {name: answer for name, answer in answers.items() if "error" not in answer}
    return BatchOutcome(
        tuple(name for name, answer in good.items() if answer["ran"]),
        tuple(name for name, answer in good.items() if not answer["ran"]),
        {name: answer["error"] for name, answer in answers.items() if name not in good},
        (*notes, *(note for answer in answers.values() for note in answer.get("notes", ()))),
    )
