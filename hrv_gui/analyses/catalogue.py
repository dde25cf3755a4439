"""What an analysis adds to the generic views. Each folder's `report` module offers it as `ANALYSIS`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pkgutil import iter_modules

import hrv_gui.analyses
from hrv_gui.report.digest import Digest, Record
from hrv_gui.report.document import TOPICS, Section
from hrv_gui.report.findings import Findings


@dataclass(frozen=True)
class Analysis:
    """`topic` is a key of TOPICS. `person_values` replaces the plugin's generic columns in a flat table."""

    plugin: str
    topic: str
    sections: Callable[[Findings], Iterable[Section]]
    study_sections: Callable[[Sequence[Digest]], Iterable[Section]] | None = None
    person_values: Callable[[Sequence[Digest]], Record] | None = None


@cache
def analyses() -> dict[str, Analysis]:
    """By plugin, in the order of a report."""
    folders = (each.name for each in iter_modules(hrv_gui.analyses.__path__) if each.ispkg)
    modules = (import_module(f"hrv_gui.analyses.{folder}.report") for folder in folders)
    found = [module.ANALYSIS for module in modules if hasattr(module, "ANALYSIS")]
    return {each.plugin: each for each in sorted(found, key=lambda each: list(TOPICS).index(each.topic))}
