"""What an analysis asks of the study's table, and the analyses that are saved with a study."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from hrv_gui.files.versioned import VersionedJson
from hrv_gui.model import InputError
from hrv_gui.study.members import Study

FILE_NAME = "analyses.json"
FIGURES = {
    "points": "People",
    "heart_rate": "Heart rate",
    "hrv": "HRV over time",
    "spectra": "Spectra",
}
_FILE = VersionedJson("hrv_gui_analyses", "list of analyses", "a list of saved analyses")


@dataclass(frozen=True)
class AnalysisPlan:
    """Which measures to compare, by which factors, and how.

    Parameters
    ----------
    measures : Sequence[str]
        Names from the table's column `measure`.
    within : str
        A column whose levels each person has, such as `condition` or `label`. `before_after` compares the
        two sides of an event, and `repeat` a person's first value with the later ones.
    between : str
        A column that divides the people, such as `group`.
    only : Mapping[str, Sequence[str]]
        The levels to keep of any column. Their order is that of the contrasts.
    pool : Sequence[str]
        Columns whose levels are averaged. Otherwise each level has results of its own.
    ranks : bool
        Test by ranks.
    log : bool
        Test the natural logarithms, and give ratios.
    reliability : bool
        Give the intraclass correlation between the levels of `within`.
    figures : Sequence[str]
        Any of `points`, `heart_rate`, `hrv` and `spectra`. All but the first need a measure of events.
    reference_values : bool
        Draw the papers' values beside the changes that they report.
    name : str
        The heading in a report. Saving needs one.

    Examples
    --------
    >>> hrv_gui.AnalysisPlan(["rmssd_ms"], between="group", log=True).measures
    ('rmssd_ms',)
    """

    measures: Sequence[str]
    within: str = ""
    between: str = ""
    only: Mapping[str, Sequence[str]] = field(default_factory=dict, hash=False)
    pool: Sequence[str] = ()
    ranks: bool = False
    log: bool = False
    reliability: bool = False
    figures: Sequence[str] = ("points", "heart_rate")
    reference_values: bool = False
    name: str = ""

    def __post_init__(self) -> None:
        tidy: dict[str, Any] = {name: _names(getattr(self, name)) for name in ("measures", "pool", "figures")}
        tidy |= {name: str(getattr(self, name) or "").strip() for name in ("within", "between", "name")}
        tidy["only"] = {str(column): _names(levels) for column, levels in dict(self.only).items()}
        for name, value in tidy.items():
            object.__setattr__(self, name, value)
        if not self.measures:
            raise InputError("choose at least one measure")
        if self.within and self.within == self.between:
            raise InputError(f"{self.within} cannot be a factor both within and between people")
        if both := [name for name in self.pool if name in self.factors]:
            raise InputError(f"{both[0]} is a factor, so it cannot be pooled too")
        if self.reliability and not self.within:
            raise InputError("reliability needs a factor within people, such as visit or repeat")
        if unknown := [name for name in self.figures if name not in FIGURES]:
            raise InputError(f"there is no figure {unknown[0]!r}; choose from {', '.join(FIGURES)}")

    @property
    def factors(self) -> list[str]:
        """The factor within people, then that between them, as far as they are given."""
        return [name for name in (self.within, self.between) if name]


def saved_analyses(study: Study | str | Path) -> list[AnalysisPlan]:
    """List the analyses that are saved with a study.

    Parameters
    ----------
    study : Study | str | Path
        The study.

    Returns
    -------
    list[AnalysisPlan]

    Examples
    --------
    >>> isinstance(hrv_gui.saved_analyses(study), list)
    True
    """
    if not (path := _path(study)).exists():
        return []
    return _FILE.load(path, lambda data: [AnalysisPlan(**each) for each in data["analyses"]])


def save_analysis(study: Study | str | Path, plan: AnalysisPlan) -> None:
    """Save an analysis with a study, whose report then prints it. It replaces one of the same name.

    Parameters
    ----------
    study : Study | str | Path
        The study.
    plan : AnalysisPlan
        The analysis, with a name.

    Examples
    --------
    >>> hrv_gui.save_analysis(study, hrv_gui.AnalysisPlan(["rmssd_ms"], name="RMSSD"))
    >>> hrv_gui.saved_analyses(study)[-1].name
    'RMSSD'
    >>> hrv_gui.remove_analysis(study, "RMSSD")
    """
    if not plan.name:
        raise InputError("an analysis needs a name to be saved")
    _write(study, list(({each.name: each for each in saved_analyses(study)} | {plan.name: plan}).values()))


def remove_analysis(study: Study | str | Path, name: str) -> None:
    """Remove a saved analysis from a study.

    Parameters
    ----------
    study : Study | str | Path
        The study.
    name : str
        The analysis's name.

    Examples
    --------
    >>> hrv_gui.save_analysis(study, hrv_gui.AnalysisPlan(["sdnn_ms"], name="A trial"))
    >>> hrv_gui.remove_analysis(study, "A trial")
    """
    unwanted = saved_analysis(study, name)
    _write(study, [each for each in saved_analyses(study) if each != unwanted])


def saved_analysis(study: Study | str | Path, name: str) -> AnalysisPlan:
    plans = {each.name: each for each in saved_analyses(study)}
    if name not in plans:
        raise InputError(
            f"{_path(study)}: no analysis is named {name!r}; it has {', '.join(plans) or 'none'}"
        )
    return plans[name]


def _write(study: Study | str | Path, plans: Sequence[AnalysisPlan]) -> None:
    _FILE.save(_path(study), {"analyses": [asdict(each) for each in plans]})


def _path(study: Study | str | Path) -> Path:
    folder = study.path if isinstance(study, Study) else Path(study)
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such study")
    return folder / FILE_NAME


def _names(given: Sequence[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(str, [given] if isinstance(given, str | int | float) else given)))
