"""Times as people read and type them."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta

from hrv_gui.formats.contract import NO_DATE
from hrv_gui.model import InputError
from hrv_gui.signals import DAY_S


@dataclass(frozen=True)
class TimeFormat:
    """Elapsed time, or clock time if `start` (the wall clock at 0 s) is given."""

    start: datetime | None = None

    @property
    def midnight_s(self) -> float:
        """A time that falls on every round tick."""
        if not self.start:
            return 0.0
        return (self.start.replace(hour=0, minute=0, second=0, microsecond=0) - self.start).total_seconds()

    def text(self, time_s: float, decimals: int = 3, *, with_date: bool = False) -> str:
        ticks = round((time_s - self.midnight_s) * 10**decimals)
        whole, fraction = divmod(ticks if self.start else abs(ticks), 10**decimals)
        tail = f".{fraction:0{decimals}d}" if decimals else ""
        hours, minutes, seconds = whole // 3600, whole // 60 % 60, whole % 60
        if self.start:
            dated = with_date and self.start.date() != NO_DATE
            date = f"{self.start.date() + timedelta(days=hours // 24)} " if dated else ""
            return f"{date}{hours % 24:02d}:{minutes:02d}:{seconds:02d}{tail}"
        head = f"{hours}:{minutes:02d}" if hours else str(minutes)
        return f"{'-' if ticks < 0 else ''}{head}:{seconds:02d}{tail}"

    def day(self, time_s: float) -> str:
        """The date, or the day's number where only the time of day is known."""
        days = math.floor((time_s - self.midnight_s + 5e-4) / DAY_S)
        if self.start is None or self.start.date() == NO_DATE:
            return f"Day {days + 1}"
        return str(self.start.date() + timedelta(days=days))

    def parse(self, text: str, near_s: float = 0.0) -> float:
        """Seconds, or [h:]m:s. On the clock, h:m[:s] with an optional date; else the day nearest `near_s`."""
        number = r"\d{1,9}(?:\.\d*)?"
        found = re.fullmatch(
            rf"(?:(\d{{4}}-\d\d-\d\d)[ T])?(-?)((?:\d{{1,9}}:){{0,2}}{number})",
            text.strip().replace(",", "."),
        )
        if not found or (found[1] and not self.start):
            example = "14:05:30.250" if self.start else "12:30.250 or 750.25"
            raise InputError(f"{text!r} is not a time. Write it like {example}.")
        parts = [float(part) for part in found[3].split(":")]
        if not self.start or len(parts) == 1:
            return sum(part * 60**place for place, part in enumerate(reversed(parts))) * (
                -1 if found[2] else 1
            )
        time_s = self.midnight_s + sum(part * 60 ** (2 - place) for place, part in enumerate(parts))
        try:
            day = (datetime.fromisoformat(found[1]).date() - self.start.date()).days if found[1] else None
        except ValueError as error:
            raise InputError(f"{found[1]!r} is not a date.") from error
        return time_s + DAY_S * (round((near_s - time_s) / DAY_S) if day is None else day)


def duration_text(seconds: float) -> str:
    for limit_s, unit_s, unit in (
        (120, 1, "s"),
        (7200, 60, "min"),
        (2 * DAY_S, 3600, "h"),
        (math.inf, DAY_S, "d"),
    ):
        if seconds < limit_s:
            return f"{round(seconds / unit_s, 3):.3g} {unit}"
    return ""
