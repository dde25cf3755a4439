"""The methods paragraph, written from the runs and rules that the results really had."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import PurePosixPath, PureWindowsPath

from hrv_gui.evaluation import Rules
from hrv_gui.model import Run
from hrv_gui.report.document import Block, Bullets, Heading, Paragraph

TRAINING = {
    "beats": "The networks of “beats” were trained on the PhysioNet databases mitdb (Moody and Mark 2001), "
    "svdb (Greenwald 1990) and nstdb (Moody et al. 1984). On records of these, its scores are scores on "
    "training data: they overstate how it does on new people, and favour it over other detectors."
}
_DEEDS = {
    "beats": "Heartbeats were detected",
    "hamilton": "Heartbeats were detected",
    "pan-tompkins": "Heartbeats were detected",
    "fine-timing": "Beat times were refined",
    "posture": "Postures and their changes were detected",
    "posture-pca": "Postures and their changes were detected",
    "stand-up": "Stand-ups were detected",
    "orthostatic": "The response to standing up was measured",
    "hrv": "Heart rate variability was computed",
    "zones": "Personal HRV zones were assigned",
    "hurst": "The Hurst series was computed",
}
# What these plugins read when no lead is named.
_LEADS = {"beats": "all ECG leads", "hamilton": "the first ECG lead", "pan-tompkins": "the first ECG lead"}
_EC57 = (
    "ANSI/AAMI EC57. Testing and reporting performance results of cardiac rhythm and ST segment "
    "measurement algorithms."
)
# By the words that a plugin's citation starts with.
_WORKS = {
    "Krauß 2019": "Heart rate variability analysis for unsupervised tilt table testing during daily-life "
    "activities. Bachelor’s thesis, Friedrich-Alexander-Universität Erlangen-Nürnberg",
    "Richer et al. 2016": "Unobtrusive real-time heart rate variability analysis for the detection of "
    "orthostatic dysregulation",
    "Lipponen and Tarvainen 2019": "A robust algorithm for heart rate variability time series artefact "
    "correction using novel beat classification",
    "Task Force of the ESC and NASPE 1996": "Heart rate variability: standards of measurement, physiological "
    "interpretation and clinical use",
}
_TRAINING_DATA = (
    "Greenwald 1990, Improved detection and classification of arrhythmias in noise-corrupted "
    "electrocardiograms using contextual information",
    "Moody and Mark 2001, The impact of the MIT-BIH Arrhythmia Database",
    "Moody, Muldrow and Mark 1984, A noise stress test for arrhythmia detectors",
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
        yield from (Paragraph(text) for plugin, text in TRAINING.items() if plugin in self._plugins())

    def publications(self, further: Sequence[str] = ()) -> Iterator[Block]:
        cited = {
            _in_full(part.strip()) for runs in self.runs for run in runs for part in run.citation.split(";")
        }
        cited |= {*further, *[_EC57] * ("beats" in self.scored)}
        cited |= {*_TRAINING_DATA * ("beats" in self._plugins())}
        if cited := cited - {""}:
            yield Heading("Publications")
            yield Bullets(sorted(cited))

    def _plugins(self) -> set[str]:
        return {run.plugin for runs in self.runs for run in runs}

    def _steps(self) -> Iterator[str]:
        """A sentence for each plugin and each set of settings that it ran with."""
        uses = Counter(use for runs in self.runs for use in dict.fromkeys(map(_use, runs)))
        for (deed, how), count in uses.items():
            where = "" if count == len(self.runs) else f" in {count} of {len(self.runs)} recordings"
            yield f"{deed}{where} {how}."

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


def settings_text(run: Run) -> str:
    return ", ".join(f"{name}={_setting(value)}" for name, value in run.parameters.items())


def _use(run: Run) -> tuple[str, str]:
    """What was done, and how."""
    source = "; ".join(filter(None, [f"version {run.version}", _authors(run.citation)]))
    tracks = [f"“{name}”" for name in run.input_tracks]
    given = [f"{name} = {_setting(value)}" for name, value in run.parameters.items() if value != ""]
    how = f"by the plugin “{run.plugin}” ({source})"
    if run.plugin in _LEADS and run.parameters.get("lead") == "":
        how += f" in {_LEADS[run.plugin]}"
    how += f" from {', '.join(tracks)}" * bool(tracks) + f", with {', '.join(given)}" * bool(given)
    return _DEEDS.get(run.plugin, "Further results were made"), how


def _in_full(citation: str) -> str:
    authors = _authors(citation)
    return f"{authors}, {_WORKS[authors]}" if authors in _WORKS else citation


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
