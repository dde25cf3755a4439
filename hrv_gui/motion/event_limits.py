"""The limits that a stand-up must meet. The analysis and the count of valid events share them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

Values = Mapping[str, Any]

# An event and the edge of its posture are seldom marked at the very same time.
SLACK_S = 5.0
SURE_CONFIDENCE = 0.8
MAY_BE_SITTING_UP, NOT_TOLD_APART = "it may be sitting up", "sitting and standing are not told apart"
# The reasons that a person's word settles.
DOUBTS = (MAY_BE_SITTING_UP, NOT_TOLD_APART)


@dataclass(frozen=True)
class Limit:
    """`fails` takes an event's columns and the parameters. An unknown value, NaN, fails no limit."""

    title: str
    parameter: str
    column: str
    reason: str
    fails: Callable[[float, Values], bool]

    def gave(self, reason: str) -> bool:
        return reason.startswith(self.reason.partition("{")[0])


LIMITS = (
    Limit(
        "Too little rest before",
        "before_s",
        "rest_s",
        "at rest for less than {before_s:g} s before",
        lambda rest_s, limits: rest_s + SLACK_S < limits["before_s"],
    ),
    Limit(
        "Too soon after walking",
        "settle_s",
        "since_walking_s",
        "walked within {settle_s:g} s of the span before",
        lambda since_s, limits: 0 < limits["settle_s"] > since_s + SLACK_S - limits["before_s"],
    ),
    Limit(
        "Too little time on foot after",
        "after_s",
        "until_rest_s",
        "upright for less than {after_s:g} s",
        lambda until_s, limits: until_s < limits["after_s"],
    ),
    Limit(
        "Too much walking after",
        "walking_pct",
        "walking_after_pct",
        "walking for more than {walking_pct:g} % of the time after",
        lambda share_pct, limits: share_pct > limits["walking_pct"],
    ),
    Limit(
        "Doubtful, and not reviewed",
        "least_confidence",
        "confidence",
        "not reviewed, with a confidence under {least_confidence:g}",
        lambda confidence, limits: confidence < limits["least_confidence"],
    ),
)


def broken_limits(event: Values, limits: Values) -> list[str]:
    return [each.reason.format_map(limits) for each in LIMITS if each.fails(event[each.column], limits)]
