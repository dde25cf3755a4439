"""A project's results, each compared with its reference once, for all sections to draw on."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import PureWindowsPath

import numpy as np

from hrv_gui.evaluation import Comparison, Rules, compare_in, reference_for
from hrv_gui.model import Project, Run, Track
from hrv_gui.model.edits import CONFIRMED
from hrv_gui.model.names import track_titles
from hrv_gui.report.document import Cell

_FIRST_MEANINGS = ("postures", "transitions", "stand_ups", "beats")


@dataclass(frozen=True)
class Evaluation:
    track: Track
    reference: Track
    comparison: Comparison

    def scores(self) -> dict[str, tuple[str, Cell]]:
        """The title and cell of each score, by its name."""
        pairs = zip(self.comparison.scores.items(), self.comparison.summary(), strict=True)
        return {name: (title, Cell(text, value)) for (name, value), (title, text) in pairs}


@dataclass(frozen=True)
class Findings:
    project: Project
    rules: Rules
    labels: list[Track]
    results: list[Track]
    evaluations: list[Evaluation]
    # The plugins whose results have a section of their own.
    analysed: Collection[str] = ()
    # Whether several raters have labelled one thing.
    is_rated: bool = False

    @classmethod
    def of(cls, project: Project, rules: Rules, analysed: Collection[str] = ()) -> "Findings":
        tracks = sorted((each for each in project.tracks.values() if each.meaning != "review"), key=_rank)
        results = [track for track in tracks if track.is_automatic]
        evaluations = [
            Evaluation(track, reference, compare_in(project, track.name, reference.name, rules))
            for track in results
            if (reference := reference_for(project, track)) is not None
        ]
        labels = [each for each in tracks if not each.is_automatic and len(each)]
        return cls(project, rules, labels, results, evaluations, analysed)

    @cached_property
    def _titles(self) -> dict[str, str]:
        return track_titles(self.project.tracks.values())

    def title(self, track: Track | str) -> str:
        """What the window calls it."""
        name = track if isinstance(track, str) else track.name
        return self._titles.get(name, name)

    def titled(self, track: Track) -> Track:
        """Under its title, for a figure."""
        return track.replace(name=self.title(track), meaning=track.meaning)

    def sources_text(self, run: Run) -> str:
        """The tracks that a result was made from."""
        return ", ".join(f"“{self.title(name)}”" for name in run.input_tracks)

    def origin_of(self, labels: Track) -> str:
        """How a person's track came about, as far as is known."""
        if labels.is_automatic:
            return f"made by {labels.detector}"
        if origin := labels.info.get("copied_from"):
            confirmed = labels.columns.get(CONFIRMED)
            checked = (
                "" if confirmed is None else f" ({np.count_nonzero(confirmed)} of {len(labels)} confirmed)"
            )
            return f"started from {self.title(origin)}{checked}"
        if labels.info.get("blind") is False:
            return "edited while detections were in view"
        if labels.info.get("blind"):
            return "labelled blind, with detections hidden"
        source = PureWindowsPath(str(labels.info.get("source", ""))).name
        return source and (
            "imported from the file of that name" if source == labels.name else f"imported from {source}"
        )

    @property
    def simulated(self) -> bool:
        return bool(self.project.settings.get("simulated"))

    @property
    def unevaluated(self) -> list[Track]:
        evaluated = [each.track for each in self.evaluations]
        return [track for track in self.results if track not in evaluated and not self.has_section(track)]

    def has_section(self, result: Track) -> bool:
        return result.run is not None and result.run.plugin in self.analysed

    def cautions(self, result: Track) -> Iterator[str]:
        """What a reader must know before trusting a result's figures."""
        title = self.title(result)
        if self.project.is_out_of_date(result):
            yield f"{title} is out of date: its inputs have changed since it was made. Run it again."
        for each in (each for each in self.evaluations if each.track is result):
            reference = each.reference
            if note := self.project.choice(reference.meaning).note:
                yield note
            is_counted = "confirmed_pct" in each.comparison.scores
            if (origin := reference.info.get("copied_from")) or is_counted:
                began = (
                    f"The reference “{self.title(reference)}” began as a copy of {self.title(origin or '')}."
                )
                yield (
                    f"{each.comparison.notes[0] if is_counted else began} "
                    "Errors that were not noticed count as right, which flatters "
                    "the detector that it was copied from and those like it."
                )
            if each.comparison.caution:
                yield each.comparison.caution
            if result.run and f"track/{reference.name}" in result.run.inputs:
                yield f"{title} was made from “{self.title(reference)}”, so their agreement is no evaluation."


def _rank(track: Track) -> tuple[int, str, str]:
    return (*_FIRST_MEANINGS, track.meaning).index(track.meaning), track.meaning, track.name
