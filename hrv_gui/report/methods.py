"""The methods paragraph, written from the runs and rules that the results really had."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import PurePosixPath, PureWindowsPath

from hrv_gui.evaluation import Rules
from hrv_gui.model import Run
from hrv_gui.plugin.runner import description_of
from hrv_gui.report.document import Block, Bullets, Heading, Paragraph

_EC57 = (
    "ANSI/AAMI EC57. Testing and reporting performance results of cardiac rhythm and ST segment "
    "measurement algorithms."
)


@dataclass(frozen=True)
class Methods:
    """`runs` has a list for each recording. `scored` holds the kinds of comparison that were made."""

    runs: Sequence[Sequence[Run]]
    scored: Collection[str]
    rules: Rules
    simulated: bool

    def paragraphs(self) -> Iterator[Block]:
        if not any(self.runs):
            return
        data = "The data, which include simulated signals," if self.simulated else "The data"
        opening = f"{data} were analysed with hrv-gui {version('hrv-gui')}."
        yield Paragraph(" ".join([opening, *self._steps(), *self._scoring()]))
        yield from map(Paragraph, cautions(run for runs in self.runs for run in runs))

    def publications(self, further: Sequence[str] = ()) -> Iterator[Block]:
        cited = {work for runs in self.runs for run in runs for work in _references(run)}
        cited |= {*further, *[_EC57] * ("beats" in self.scored)}
        if cited := cited - {""}:
            yield Heading("Publications")
            yield Bullets(sorted(cited))

    def _steps(self) -> Iterator[str]:
        """A sentence for each plugin and each set of settings that it ran with."""
        uses = Counter(use for runs in self.runs for use in dict.fromkeys(map(_use, runs)))
        for (method, how), count in uses.items():
            where = "" if count == len(self.runs) else f" in {count} of {len(self.runs)} recordings"
            yield f"{method}{where} {how}."

    def _scoring(self) -> Iterator[str]:
        rules = self.rules
        if "beats" in self.scored:
            paced = ", without paced records" if rules.skip_paced else ""
            yield (
                f"Detected and reference beats were paired within {rules.beat_window_s * 1000:g} ms, "
                f"after ANSI/AAMI EC57{paced}."
            )
        if "intervals" in self.scored:
            counted = "was left out" if rules.skip_no_posture else "counted as an error"
            if rules.group_classes:
                yield "Finer reference classes, such as walking, counted as the posture that they belong to."
            yield f"Intervals were scored by time, and “no posture” at transitions {counted}."
        if "events" in self.scored:
            yield f"Events were paired with the reference within {rules.event_window_s:g} s."
        if self.scored and rules.skip_first_s:
            yield f"The first {rules.skip_first_s:g} s of each recording were not scored."


def cautions(runs: Iterable[Run]) -> list[str]:
    return list(filter(None, dict.fromkeys(description_of(run).caution for run in runs)))


def settings_text(run: Run) -> str:
    return ", ".join(f"{name}={_setting(value)}" for name, value in run.parameters.items())


def _use(run: Run) -> tuple[str, str]:
    """What was done, and how."""
    source = "; ".join(filter(None, [f"version {run.version}", _authors(run.citation)]))
    tracks = [f"“{name}”" for name in run.input_tracks]
    given = [f"{name} = {_setting(value)}" for name, value in run.parameters.items() if value != ""]
    how = f"by the plugin “{run.plugin}” ({source})"
    how += f" from {', '.join(tracks)}" * bool(tracks) + f", with {', '.join(given)}" * bool(given)
    declared = description_of(run)
    return declared.method.removesuffix(".") or f"The result “{declared.title}” was made", how


def _references(run: Run) -> Sequence[str]:
    return description_of(run).references or [part.strip() for part in run.citation.split(";")]


def _authors(citation: str) -> str:
    """Up to the year of each work, where it has one."""
    works = (re.sub(r"\(?(\d{4})\)?(,.*)?$", r"\1", work.strip()) for work in citation.split(";"))
    return "; ".join(works)


def _setting(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    text = str(value)
    is_path = PurePosixPath(text).is_absolute() or PureWindowsPath(text).is_absolute()
    return PureWindowsPath(text).name if is_path else text or "“”"
