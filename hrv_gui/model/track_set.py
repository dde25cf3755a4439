"""Finding a project's tracks: by name, by meaning and by role."""

from typing import Any

from hrv_gui.model.errors import InputError
from hrv_gui.model.recording import Recording
from hrv_gui.model.roles import (
    CONSENSUS,
    COPIED_FROM,
    REVIEW,
    ROLES,
    WITHOUT_ROLES,
    Choice,
    Role,
    choose,
    role_key,
)
from hrv_gui.model.scheme import Scheme, default_scheme
from hrv_gui.model.track import Track


class TrackSet:
    """The part of `Project` that reads its tracks and settings."""

    imported: Recording
    tracks: dict[str, Track]
    settings: dict[str, Any]

    def track(self, name: str) -> Track:
        """Give the track of a name, or raise `InputError`.

        Parameters
        ----------
        name : str
            The track's name.

        Returns
        -------
        Track
        """
        if name not in self.tracks:
            known = ", ".join(self.tracks) or "none"
            raise InputError(f"{self.imported.name}: there is no track {name!r} (tracks: {known})")
        return self.tracks[name]

    def choice(self, meaning: str, role: Role = "reference") -> Choice:
        """Which track is the `reference` of a meaning, or is used for `analysis`, and why.

        Parameters
        ----------
        meaning : str
            What the rows are, such as `beats` or `postures`.
        role : Role
            What the track is wanted for.

        Returns
        -------
        Choice
        """
        return choose(self.tracks.values(), self.settings, meaning, role)

    def choices(self) -> list[Choice]:
        """Each role that a track has.

        Returns
        -------
        list[Choice]
        """
        meanings = dict.fromkeys(each.meaning for each in self.tracks.values() if each.kind != "table")
        found = (self.choice(each, role) for each in meanings if each not in WITHOUT_ROLES for role in ROLES)
        return [each for each in found if each.track is not None]

    def choice_notes(self) -> list[str]:
        """A sentence for each track that the rule had to pick. One serves both roles of a track.

        Returns
        -------
        list[str]
        """
        found = self.choices()
        picked = {each.track for each in found if each.role == "reference" and each.is_ambiguous}
        return [
            each.note
            for each in found
            if each.note and (each.role == "reference" or each.track not in picked)
        ]

    def review_log(self, name: str) -> Track | None:
        """The record of what a person has decided in a track.

        Parameters
        ----------
        name : str
            The track's name.

        Returns
        -------
        Track | None
        """
        logs = (each for each in self.tracks.values() if each.meaning == REVIEW)
        return next((each for each in logs if each.info.get("of") == name), None)

    def roles_of(self, name: str) -> tuple[Role, ...]:
        """The roles that have been declared for a track.

        Parameters
        ----------
        name : str
            The track's name.

        Returns
        -------
        tuple[Role, ...]
        """
        meaning = self.track(name).meaning
        return tuple(role for role in ROLES if self.settings.get(role_key(role, meaning)) == name)

    def reference(self, meaning: str) -> Track | None:
        """The track that results of this meaning are scored against.

        Parameters
        ----------
        meaning : str
            What the rows are, such as `beats` or `postures`.

        Returns
        -------
        Track | None
        """
        return self.choice(meaning, "reference").track

    def quality_of(self, beats: Track | None) -> Track | None:
        """Give the signal quality that holds for some beats. An ECG's says nothing of a pulse wave's.

        Parameters
        ----------
        beats : Track, optional
            The beats. With none, an ECG's are meant.

        Returns
        -------
        Track | None
        """
        of_pulses = beats is not None and beats.is_of_pulses
        qualities = [each for each in self.tracks.values() if each.meaning == "quality"]
        fitting = [each for each in qualities if each.is_of_pulses == of_pulses]
        if of_pulses and not fitting:
            fitting = [
                each for each in qualities if not each.is_automatic and not each.columns.keys() & {"signal"}
            ]
        return choose(fitting, self.settings, "quality", "analysis").track

    def best(self, meaning: str) -> Track | None:
        """The track that analyses use.

        Parameters
        ----------
        meaning : str
            What the rows are, such as `beats` or `postures`.

        Returns
        -------
        Track | None
        """
        return self.choice(meaning, "analysis").track

    def beats_to_review(self) -> Track | None:
        """The beats that analyses use. If a person placed those unaided, a detector's, which have doubts.

        Returns
        -------
        Track | None
        """
        choice = self.choice("beats", "analysis")
        if choice.is_declared or (choice.track is not None and CONSENSUS in choice.track.info):
            return choice.track
        detected = (each for each in choice.candidates if each.run or COPIED_FROM in each.info)
        return next(filter(len, detected), choice.track)

    def unused_name(self, wanted: str) -> str:
        """Give a name that no track has.

        Parameters
        ----------
        wanted : str
            The name, which gets a number if it is taken.

        Returns
        -------
        str
        """
        names = (f"{wanted} {number}" if number > 1 else wanted for number in range(1, len(self.tracks) + 2))
        return next(name for name in names if name not in self.tracks)

    def scheme(self, meaning: str) -> Scheme:
        """Give the label scheme of a meaning: the project's own, or else the default.

        Parameters
        ----------
        meaning : str
            What the rows are, such as `beats` or `postures`.

        Returns
        -------
        Scheme
        """
        saved = self.settings.get(f"scheme/{meaning}")
        return Scheme.from_json(saved) if saved else default_scheme(meaning)
