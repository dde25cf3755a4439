"""How far each value moves if the doubtful beats are taken the other way, and when that is a warning."""

import math
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import replace

import numpy as np

from hrv_gui.hrv.series import RrSeries

# A move is much if it is over both: a share of the value in per cent, and an amount in the value's unit.
_MUCH = {
    **dict.fromkeys(("mean_rr_ms", "mean_hr_bpm"), (5, 0.0)),
    **dict.fromkeys(("sdnn_ms", "rmssd_ms", "avg_sd_ms", "std_sd_ms", "sd1_ms", "sd2_ms"), (10, 2.0)),
    **dict.fromkeys(("prr20_pct", "prr50_pct"), (10, 3.0)),
}
# The hole that a beat leaves can move a peak or a slope by itself, so the others get more room as long as
# RMSSD and SDNN hold still.
_MUCH_OF_OTHERS, _MUCH_OF_OTHERS_ALONE = (25, 0.0), (100, 0.0)
_STEPS_PCT = (100, 50, 25, 10, 5)
_NOT_SINUS_SHARE = 0.2


def other_ways(part: RrSeries) -> Iterator[RrSeries]:
    """The series without the doubtful intervals that are used, and with those that are left out."""
    if (dropped := part.doubtful & part.usable).any():
        yield replace(part, usable=part.usable & ~dropped, counted=part.counted & ~dropped)
    if (taken := part.doubtful & ~part.usable).any():
        yield replace(part, usable=part.usable | taken, counted=part.counted | taken)


def moves_of(values: Mapping[str, float], others: Sequence[Mapping[str, float | str]]) -> dict[str, float]:
    """The largest change of each value, in its unit and with its sign. A value that is withheld has NaN."""
    if not others:
        return {name: math.nan if math.isnan(value) else 0.0 for name, value in values.items()}
    moves = {}
    for name, value in values.items():
        changes = [other - value for each in others if not isinstance(other := each.get(name, ""), str)]
        moves[name] = math.nan if math.isnan(value) else float(max(changes, key=abs, default=0.0))
    return moves


def warnings_of(part: RrSeries, values: Mapping[str, float], moves: Mapping[str, float]) -> dict[str, str]:
    """The texts come in steps, so that measures and rows with the same verdict can be told together."""
    given = [name for name, value in values.items() if not math.isnan(value)]
    doubted, used = part.doubtful & part.usable, int(part.usable.sum())
    if 2 * doubted.sum() > used:
        if 2 * (part.not_sinus & part.usable).sum() > used:
            return dict.fromkeys(given, "the rhythm does not look like sinus rhythm")
        is_noisy = 2 * (doubted & part.noisy).sum() > doubted.sum()
        return dict.fromkeys(given, "the signal is noisy" if is_noisy else "most of the beats are doubtful")
    warnings = {}
    if part.rr_ms[part.not_sinus].sum() > _NOT_SINUS_SHARE * part.rr_ms[part.counted | part.usable].sum():
        text = "part of the time does not look like sinus rhythm"
        warnings = {name: text for name in given if name != "mean_hr_bpm"}
    witnesses = [
        is_much(name, values[name], moves[name]) for name in ("rmssd_ms", "sdnn_ms") if name in given
    ]
    of_others = _MUCH_OF_OTHERS_ALONE if witnesses and not any(witnesses) else _MUCH_OF_OTHERS
    for name in given:
        if moves[name] and is_much(name, values[name], moves[name], of_others):
            step_pct = next(each for each in _STEPS_PCT if 100 * abs(moves[name]) > each * abs(values[name]))
            warnings[name] = f"doubtful beats can move it by over {step_pct} %"
    return warnings


def is_much(name: str, value: float, move: float, otherwise: tuple[int, float] = _MUCH_OF_OTHERS) -> bool:
    share_pct, amount = _MUCH.get(name, otherwise)
    return 100 * abs(move) > share_pct * abs(value) and abs(move) > amount


def grouped(texts: Mapping[str, str], every: Set[str] | None = None) -> str:
    """Each text once, after its measures. A lone text that concerns `every` measure stands without them."""
    names: dict[str, list[str]] = {}
    for name, text in texts.items():
        names.setdefault(text, []).append(name)
    if len(names) == 1 and every is not None and every <= texts.keys():
        return next(iter(names))
    return "; ".join(f"{', '.join(each)}: {text}" for text, each in names.items())


def remarks_of(text: str) -> dict[str, list[str]]:
    """The measures that each part of a row's `reason` or `warning` names. No names stands for all."""
    parts = (part.rpartition(": ") for part in text.split("; ") if part)
    return {why: names.split(", ") if names else [] for names, _, why in parts}


def is_warned(warning: str, name: str) -> bool:
    return any(not names or name in names for names in remarks_of(warning).values())


def cause_of_loss(part: RrSeries) -> str:
    """What took most of the intervals that are not usable, to follow the reason for withholding."""
    lost_ms = np.where(part.usable, 0, part.rr_ms)
    for mask, text in (
        (part.not_sinus, "the rhythm does not look like sinus rhythm"),
        (part.noisy, "the signal is noisy"),
        (part.counted, "many beats are not normal ones"),
    ):
        if 2 * lost_ms[mask].sum() > lost_ms.sum():
            return f", as {text}"
    return ""
