"""Which track of a meaning is the reference, and which one analyses use. Nothing else decides this."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any, Literal

import numpy as np

from hrv_gui.model.channel import Floats
from hrv_gui.model.track import Track

Role = Literal["reference", "analysis"]
ROLES: tuple[Role, ...] = ("reference", "analysis")

# Keys of a track's `info`: who labelled it, that it came in a rater's file, that it is a consensus, and the
# automatic track that it began as.
RATER, MERGED, CONSENSUS, COPIED_FROM = "rater", "merged", "consensus", "copied_from"
# The results from which a person took labels, and the track that a record of such decisions is about.
TAKEN_FROM, DECISIONS_ON = "taken_from", "decisions_on"
REVIEW = "review"
# In beats that a person has edited, this column says which they have accepted, added or changed.
REVIEWED = "reviewed"
# Any number of these can stand side by side, so there is nothing to choose.
WITHOUT_ROLES = ("notes", "annotations", "unscored", REVIEW)

# WFDB names an annotation file after the program that wrote it.
_AUTOMATIC_ANNOTATORS = ("ari", "gqrs", "qrs", "sqrs", "wabp", "wqrs", "xqrs")
_LEAST_BEATS_SHARE = 0.5
_SAME_MOMENT_S = {"beats": 0.15, "events": 3.0}
_ROUNDING_S = 0.002


@dataclass(frozen=True)
class Choice:
    """The track that has a role. `candidates` are those that could have it, in the order of the rule."""

    meaning: str
    role: Role
    track: Track | None
    candidates: tuple[Track, ...]
    is_declared: bool
    is_ambiguous: bool
    reason: str

    @property
    def note(self) -> str:
        """What a user must be told when the rule had to pick one of several tracks."""
        if not self.is_ambiguous or self.track is None:
            return ""
        use = f"the reference for {self.meaning}" if self.role == "reference" else f"used as {self.meaning}"
        others = ", ".join(f"“{each.name}”" for each in self.candidates if each is not self.track)
        return (
            f"“{self.track.name}” is {use}, and not {others}: none is declared, and {self.reason}. "
            "Declare one on its lane or with `hrv-gui reference`."
        )


def role_key(role: Role, meaning: str) -> str:
    return f"{role}/{meaning}"


def choose(tracks: Collection[Track], settings: Mapping[str, Any], meaning: str, role: Role) -> Choice:
    """A declared track, else the first by the rule of docs/reference-tracks.md."""
    alike = [each for each in tracks if each.meaning == meaning]
    labelled = [each for each in alike if len(each) and not each.is_automatic]
    unsettled = [each for each in labelled if CONSENSUS in each.info and _has_open_disputes(each, tracks)]
    automatic = sorted((each for each in alike if each.is_automatic), key=_finished_at, reverse=True)
    pool = labelled if role == "reference" else labelled + automatic
    longest_s = max(map(_length_s, pool), default=0.0)
    partial = [
        each for each in pool if each.kind == "beats" and _length_s(each) < _LEAST_BEATS_SHARE * longest_s
    ]

    def rank(track: Track) -> tuple[bool, ...]:
        # Corrections are what a person wants analysed; independent labels are the better reference.
        is_copy = COPIED_FROM in track.info and not track.is_automatic
        return (
            track in unsettled,
            track in partial and role == "analysis",
            track.is_of_pulses,
            track.is_automatic,
            CONSENSUS not in track.info,
            MERGED in track.info,
            is_copy != (role == "analysis" and track.kind == "beats"),
        )

    candidates = tuple(sorted(pool, key=rank))
    # Analyses follow a declared reference, unless they have been given a track of their own.
    for key in (role_key(role, meaning), role_key("reference", meaning)):
        for track in alike:
            if track.name == settings.get(key):
                listed = candidates if track in candidates else (track, *candidates)
                return Choice(meaning, role, track, listed, True, False, "it is declared")
    if not candidates:
        return Choice(meaning, role, None, (), False, False, "there is none")
    first = candidates[0]
    rivals = [each for each in candidates[1:] if first.is_automatic or not each.is_automatic]
    # What was found while recording is meant to give way to a later run.
    rivals = [each for each in rivals if not (each.run and each.run.plugin == "live")]
    reason = _reason(first, rivals[0], unsettled, partial) if rivals else "it is the only one of its kind"
    return Choice(
        meaning, role, first, candidates, False, bool(rivals) and meaning not in WITHOUT_ROLES, reason
    )


def detector_of_file(file_name: str, track_name: str = "") -> str:
    """The program that a file's ending, or a result's name such as `beats@hamilton`, stands for."""
    ending = PureWindowsPath(file_name).suffix.lower().removeprefix(".")
    if ending in _AUTOMATIC_ANNOTATORS:
        return ending
    return track_name.partition("@")[2].partition(" ")[0].partition(".")[0]


def _reason(first: Track, second: Track, unsettled: list[Track], partial: list[Track]) -> str:
    if unsettled and first not in unsettled:
        return "the consensus still has open disputes"
    if second in partial and first not in partial:
        return f"“{second.name}” covers less than half as much time"
    if second.is_of_pulses and not first.is_of_pulses:
        return "an ECG comes before a pulse wave"
    if first.is_automatic:
        return "it is the newest result" if first.run else "it came first"
    if CONSENSUS in first.info:
        return "it is the raters’ consensus"
    if MERGED in second.info and MERGED not in first.info:
        return "your own labels come before another rater’s"
    if (COPIED_FROM in first.info) != (COPIED_FROM in second.info):
        return "it has your corrections" if COPIED_FROM in first.info else "it did not begin as a result"
    return "it came first"


def _finished_at(track: Track) -> str:
    return track.run.finished_at if track.run else ""


def _length_s(track: Track) -> float:
    """Beats are counted, so that two stray ones far apart do not pass for a whole recording."""
    if track.kind != "beats" or len(track) < 2:
        return 0.0
    return float(min(track.onset[-1] - track.onset[0], 2.0 * len(track)))


def _has_open_disputes(consensus: Track, tracks: Iterable[Track]) -> bool:
    """Whether a rater has a label where the consensus has neither a label nor a recorded decision."""
    decided, rated = [consensus], []
    for track in tracks:
        if track.meaning == REVIEW and track.info.get("of") == consensus.name:
            decided.append(track)
        elif track.meaning == consensus.meaning and track is not consensus and not track.is_automatic:
            rated.append(track)
    rated = [each for each in rated if each.fingerprint in consensus.info[CONSENSUS]] or rated
    if not rated:
        return False
    if consensus.kind == "intervals" and consensus.meaning not in ("transitions", "stand_ups"):
        edges_s = np.unique(np.concatenate([np.r_[each.onset, each.end] for each in decided + rated]))
        times_s = ((edges_s[1:] + edges_s[:-1]) / 2)[np.diff(edges_s) > _ROUNDING_S]
        return bool((_covers(rated, times_s, 0) & ~_covers(decided, times_s, 0)).any())
    times_s = np.concatenate([each.onset + each.duration / 2 for each in rated])
    return not _covers(decided, times_s, _SAME_MOMENT_S.get(consensus.kind, _SAME_MOMENT_S["events"])).all()


def _covers(tracks: list[Track], times_s: Floats, reach_s: float) -> np.ndarray:
    starts_s = np.sort(np.concatenate([each.onset for each in tracks])) - reach_s
    ends_s = np.sort(np.concatenate([each.end for each in tracks])) + reach_s
    return np.searchsorted(starts_s, times_s, "right") > np.searchsorted(ends_s, times_s)
