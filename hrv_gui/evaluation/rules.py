"""The choices that decide what is scored, and what counts as right."""

import math
from dataclasses import asdict, dataclass, fields
from typing import Any

from hrv_gui.model import InputError

_LARGEST_S = {"beat_window_s": 2.0, "event_window_s": 600.0}


@dataclass(frozen=True)
class Rules:
    """The rules by which tracks are compared.

    docs/methods/evaluation.md explains each rule. EC57 is `Rules(skip_first_s=300, skip_paced=True)`.

    Parameters
    ----------
    group_classes : bool
        Count the classes of a group as one.
    skip_no_posture : bool
        Leave out “no posture” beside a true change.
    beat_window_s, event_window_s : float
        How far apart a pair may be.
    skip_first_s : float
        Time at the start that is not scored.
    skip_paced : bool
        Leave out paced recordings.
    skip_unknown_classes : bool
        Leave out classes that neither the scheme nor the detector has.
    score_beat_classes : bool
        Score the classes of beats too.
    hold_s : float
        How long a posture must last for its change to count.
    no_posture_reach_s : float
        How far from a change “no posture” is excused.
    score_unconfirmed : bool
        Also score rows of a corrected result that nobody confirmed.
    skip_unsure : bool
        Leave out the labels of the reference that are marked as unsure.
    """

    group_classes: bool = True
    skip_no_posture: bool = False
    beat_window_s: float = 0.15
    event_window_s: float = 3.0
    skip_first_s: float = 0.0
    skip_paced: bool = False
    skip_unknown_classes: bool = True
    score_beat_classes: bool = True
    hold_s: float = 10.0
    no_posture_reach_s: float = 10.0
    score_unconfirmed: bool = False
    skip_unsure: bool = False

    def __post_init__(self) -> None:
        for each in fields(self):
            value, largest = getattr(self, each.name), _LARGEST_S.get(each.name, math.inf)
            if isinstance(each.default, bool):
                if not isinstance(value, bool):
                    raise InputError(f"the rule {each.name} must be true or false, not {value!r}")
            elif type(value) is bool or not isinstance(value, int | float) or not 0 <= value < math.inf:
                raise InputError(f"the rule {each.name} must be 0 or more seconds, not {value!r}")
            elif value > largest:
                raise InputError(f"the rule {each.name} must be at most {largest:g} seconds, not {value:g}")

    def to_json(self) -> dict[str, Any]:
        """Give the rules as JSON values.

        Returns
        -------
        dict[str, object]
        """
        return asdict(self)

    @classmethod
    def from_json(cls, data: Any) -> "Rules":
        """Read what `to_json` gave.

        Rules that are not named keep their defaults.

        Parameters
        ----------
        data : object
            JSON values.

        Returns
        -------
        Rules
        """
        known = [each.name for each in fields(cls)]
        if not isinstance(data, dict):
            raise InputError(f"rules are names with values (rules: {', '.join(known)})")
        for name in data:
            if name not in known:
                raise InputError(f"there is no rule {name!r} (rules: {', '.join(known)})")
        return cls(**data)


DEFAULT_RULES = Rules()
