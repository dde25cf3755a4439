"""The choices that decide what is scored, and what counts as right."""

import math
from dataclasses import asdict, dataclass, fields
from typing import Any

from hrv_gui.model import InputError

_LARGEST_S = {"beat_window_s": 2.0, "event_window_s": 600.0}


@dataclass(frozen=True)
class Rules:
    """docs/methods/evaluation.md explains each rule. EC57 is `Rules(skip_first_s=300, skip_paced=True)`."""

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
        return asdict(self)

    @classmethod
    def from_json(cls, data: Any) -> "Rules":
        """Rules that are not named keep their defaults."""
        known = [each.name for each in fields(cls)]
        if not isinstance(data, dict):
            raise InputError(f"rules are names with values (rules: {', '.join(known)})")
        for name in data:
            if name not in known:
                raise InputError(f"there is no rule {name!r} (rules: {', '.join(known)})")
        return cls(**data)


DEFAULT_RULES = Rules()
