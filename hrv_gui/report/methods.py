"""The methods paragraph and its references, from the runs and rules that the results really had."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import PurePosixPath, PureWindowsPath

from hrv_gui.evaluation import Rules
from hrv_gui.model import Project, Run
from hrv_gui.model.roles import COPIED_FROM
from hrv_gui.plugin.development import development_text, set_titles, sets_holding
from hrv_gui.plugin.runner import description_of
from hrv_gui.report.document import Block, Bullets, Heading, Paragraph
from hrv_gui.report.text import counted

# What reports cite of their own. Each is listed if the text names it.
_WORKS = (
    "ANSI/AAMI EC57. Testing and reporting performance results of cardiac rhythm and ST segment "
    "measurement algorithms.",
    "Bland JM, Altman DG (1986). Statistical methods for assessing agreement between two methods of clinical "
    "measurement. The Lancet 327(8476), 307–310. doi:10.1016/S0140-6736(86)90837-8",
    "Clopper CJ, Pearson ES (1934). The use of confidence or fiducial limits illustrated in the case of the "
    "binomial. Biometrika 26(4), 404–413. doi:10.1093/biomet/26.4.404",
    "Cohen J (1960). A coefficient of agreement for nominal scales. Educational and Psychological "
    "Measurement 20(1), 37–46. doi:10.1177/001316446002000104",
    "Efron B, Tibshirani RJ (1993). An introduction to the bootstrap. New York: Chapman & Hall.",
    "Fleiss JL (1971). Measuring nominal scale agreement among many raters. Psychological Bulletin 76(5), "
    "378–382. doi:10.1037/h0031619",
)
RATERS = (
    "The raters’ agreement is given as Cohen’s kappa for each pair (Cohen 1960) and as Fleiss’s kappa for "
    "all (Fleiss 1971)."
)
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")


@dataclass(frozen=True)
class Methods:
    """`steps` and `runs` have a list for each recording. `scored` holds the kinds of comparison made.

    `first` and `last` are sentences around those of the plugins, and `works` are what they cite.
    """

    steps: Sequence[Sequence[str]]
    runs: Sequence[Sequence[Run]]
    scored: Collection[str]
    rules: Rules
    simulated: bool
    first: Sequence[str] = ()
    last: Sequence[str] = ()
    works: Sequence[str] = ()

    def blocks(self) -> Iterator[Block]:
        if not (any(self.runs) or self.last):
            return
        yield Paragraph(text := self.text())
        runs = [run for own in self.runs for run in own]
        yield from (Paragraph(line, "small") for line in cautions(runs))
        cited = {work for work in (*_WORKS, *self.works) if _cites(text, work)}
        for each in {description_of(run) for run in runs}:
            named = [work for work in each.references if _cites(f"{each.method} {each.caution}", work)]
            cited.update(named or each.references)
        for run in (run for run in runs if not description_of(run).references):
            cited.update(part.strip() for part in run.citation.split(";"))
        if cited := cited - {""}:
            yield Heading("References")
            yield Bullets(sorted(cited))

    def text(self) -> str:
        data = "The data, which include simulated signals," if self.simulated else "The data"
        opening = f"{data} were analysed with hrv-gui {version('hrv-gui')}."
        return " ".join([*self.first, opening, *self._steps(), *self._scoring(), *self.last])

    def _steps(self) -> Iterator[str]:
        """Each once, however many recordings had it. Analyses that open alike, with one rule, say so once."""
        counts, said = Counter(step for own in self.steps for step in own), ""
        for step in _merged(self.steps):
            if counts[step] < len(self.steps):
                said = ""
                yield f"In {counts[step]} of the {len(self.steps)} recordings, {_continued(step)}"
            else:
                opening, *rest = _SENTENCE_END.split(step, maxsplit=1)
                yield " ".join(rest) if rest and opening == said else step
                said = opening
        settings: dict[tuple[str, str], set[str]] = {}
        for run in (run for own in self.runs for run in own):
            key = run.plugin, str(run.parameters.get("table_name", ""))
            settings.setdefault(key, set()).add(f"{run.version} {settings_text(run)}")
        if mixed := [plugin for (plugin, _), own in settings.items() if len(own) > 1]:
            yield f"The settings of {', '.join(mixed)} were not the same throughout; the appendix has them."

    def _scoring(self) -> Iterator[str]:
        rules = self.rules
        if "beats" in self.scored:
            paced = ", without paced records" if rules.skip_paced else ""
            yield (
                f"Detected and reference beats were paired within {rules.beat_window_s * 1000:g} ms, "
                f"after ANSI/AAMI EC57{paced}."
            )
        if "intervals" in self.scored:
            how = "was left out" if rules.skip_no_posture else "counted as an error"
            if rules.group_classes:
                yield "Finer reference classes, such as walking, counted as the posture that they belong to."
            yield f"Labelled intervals were scored by time, and “no posture” at transitions {how}."
        if "events" in self.scored:
            yield f"Detected events were paired with the reference within {rules.event_window_s:g} s."
        if self.scored and rules.skip_first_s:
            yield f"The first {rules.skip_first_s:g} s of each recording were not scored."


def ordered_runs(project: Project) -> list[Run]:
    """Each run once, after those that it read. Of two alike, the one whose result was used comes last."""
    runs = {name: track.run for name, track in project.tracks.items() if track.run}

    def depth(run: Run, path: tuple[Run, ...] = ()) -> int:
        read = (runs[name] for name in run.input_tracks if name in runs)
        deeper = (depth(each, (*path, run)) for each in read if each not in (*path, run))
        return 1 + max(deeper, default=0) if run.input_tracks else 0

    used = {runs[name].plugin for run in runs.values() for name in run.input_tracks if name in runs}
    distinct = {(run.plugin, run.finished_at, run.description.title): run for run in runs.values()}

    def place(run: Run) -> tuple[bool, int, bool, str, str]:
        declared = description_of(run)
        return (
            bool(declared.row),
            depth(run),
            run.plugin in used,
            run.plugin,
            declared.title,
        )

    return sorted(distinct.values(), key=place)


def steps_of(project: Project, runs: Sequence[Run]) -> list[str]:
    """A few sentences for each run, and one for beats that no plugin gave."""
    steps = []
    for run in runs:
        read = (project.tracks[name] for name in run.input_tracks if name in project.tracks)
        for beats in (each for each in read if each.meaning == "beats" and not each.run):
            steps.append(
                "Detected heartbeats were corrected by hand."
                if COPIED_FROM in beats.info
                else "The analyses used the heartbeats that were imported or labelled with the recording."
            )
        steps.append(_sentences(run))
    return list(dict.fromkeys(steps))


def cautions(runs: Iterable[Run]) -> list[str]:
    return list(filter(None, dict.fromkeys(description_of(run).caution for run in runs)))


def development_notes(title: str, scored: Sequence[tuple[Run, Collection[str]]]) -> Iterator[Paragraph]:
    """For one result, from its run and the files' hashes in each recording."""
    holding = [names for run, hashes in scored if (names := sets_holding(hashes, description_of(run)))]
    if holding:
        which = f"{len(holding)} of the {counted(len(scored), 'recording')} scored here"
        which = (
            which
            if len(holding) < len(scored)
            else "these recordings"
            if len(scored) > 1
            else "this recording"
        )
        sets = set_titles(dict.fromkeys(name for names in holding for name in names))
        yield Paragraph(
            f"{title} was developed on {which}, from {sets}. Its scores overstate how it does on new people, "
            "and favour it over other detectors.",
            "caution",
        )
    elif scored and (text := development_text(description_of(scored[0][0]))):
        yield Paragraph(
            f"{text.replace('This method', title)} No file here is one of those, "
            "but a converted copy would not be recognised.",
            "small",
        )


def settings_text(run: Run) -> str:
    return ", ".join(f"{name}={_setting(value)}" for name, value in run.parameters.items())


def _sentences(run: Run) -> str:
    declared = description_of(run)
    text = declared.method or f"The result “{declared.title}” was made by the plugin “{run.plugin}”."
    if run.citation and not any(_cites(text, work) for work in declared.references):
        return f"{text.removesuffix('.')} ({_authors(run.citation)})."
    return text


def _merged(lists: Sequence[Sequence[str]]) -> list[str]:
    """Every item once. One that only some lists have stands before what follows it there."""
    merged: list[str] = []
    for own in lists:
        at = len(merged)
        for item in reversed(own):
            if item not in merged:
                merged.insert(at, item)
            at = merged.index(item)
    return merged


def _continued(sentence: str) -> str:
    """With a small first letter, unless it starts an abbreviation."""
    return sentence[0].lower() + sentence[1:] if sentence[1:2].islower() else sentence


def _cites(text: str, work: str) -> bool:
    """By the first author and, if the work has one, its year."""
    author, year = re.match(r"[^\s,]*", work), re.search(r"\b(?:19|20)\d\d\b", work)
    pattern = rf"\b{re.escape(author[0] if author else work)}\b" + (rf"\D{{0,40}}{year[0]}" if year else "")
    return bool(re.search(pattern, text))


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
