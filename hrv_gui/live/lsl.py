"""Lab Streaming Layer as a live source. Unless told otherwise, it looks at this computer alone."""

import math
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hrv_gui.formats import ImportOptions
from hrv_gui.formats.contract import unique_name
from hrv_gui.formats.names import COUNTS, factor_to_standard, kind_in_name, kind_of_stream, split_axis, words
from hrv_gui.live.sources import SILENCE_S, Packet, Stream
from hrv_gui.model import Floats, InputError
from hrv_gui.model.recording import guess_site
from hrv_gui.signals.kinds import signal_kind

# By itself liblsl asks the whole site by multicast and broadcast. Without the known peer, only one of
# several outlets on this computer would hear a query.
_THIS_COMPUTER = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
AddressesOverride = {127.0.0.1}
Interfaces = {127.0.0.1}
TTLOverride = 0
"""
_LOCAL_NETWORK = "[multicast]\nResolveScope = link\n"
_ALWAYS = "[lab]\nKnownPeers = {127.0.0.1}\n[log]\nlevel = -3\n"
_ANSWER_S = 3.0
_MOST_SAMPLES = 8192
_SMOOTHING_S = 10.0
_FOREIGN_CLOCK_S = 600.0
_JITTER_LEARNING_S, _JITTER_MEMORY_S, _JITTER_MARGIN = 3.0, 60.0, 6
_configured: list[str] = []


def configuration(*, network: bool) -> str:
    """The text of liblsl's lsl_api.cfg."""
    return (_LOCAL_NETWORK if network else _THIS_COMPUTER) + _ALWAYS


def load_pylsl(*, network: bool = False) -> Any:
    """The pylsl module. liblsl takes its configuration once, so a process keeps its first choice."""
    text = configuration(network=network)
    if _configured not in ([], [text]):
        raise InputError("Restart hrv-gui to change between streams of this computer and of the network.")
    if not (_configured or network) and sys.modules.get("pylsl"):
        raise InputError(
            "pylsl is in use already, so it cannot be kept to this computer; "
            "get it from hrv_gui.live.lsl.load_pylsl(), or allow the network"
        )
    try:
        import pylsl

        if not _configured:
            pylsl.set_config_content(text)
            _configured.append(text)
    except (ImportError, AttributeError, RuntimeError, OSError) as error:
        raise InputError(
            'Lab Streaming Layer needs a current pylsl: pip install --upgrade "hrv-gui[live]" pylsl'
        ) from error
    return pylsl


@dataclass(frozen=True)
class _Part:
    """The columns of an outlet that make one stream, and what takes them to its unit."""

    stream: Stream
    columns: list[int]
    factors: list[float]


class LslSource:
    """All numeric streams that answer within `wait_s`, or those whose name contains `name`.

    `options` give a stream's `site`, `kind` or `unit.KIND`, as they do a file's. 0 s is the first pull.
    """

    ended = False

    def __init__(
        self,
        name: str = "",
        *,
        network: bool = False,
        wait_s: float = 2.0,
        options: ImportOptions | None = None,
    ) -> None:
        self._lsl = lsl = load_pylsl(network=network)
        self.warnings: list[str] = []
        self._outlets: list[_Outlet] = []
        self._zero_s: float | None = None
        found = sorted(lsl.resolve_streams(wait_s), key=_identity)
        sensors: list[str] = []
        for info in (each for each in found if name.casefold() in each.name().casefold()):
            if info.channel_format() == lsl.cf_string:
                self.warnings.append(f"the stream {info.name()!r} holds text, and is not recorded")
                continue
            try:
                described = lsl.StreamInlet(info, recover=False).info(_ANSWER_S)
            except RuntimeError as error:
                raise InputError(f"the stream {info.name()!r} was found, but does not answer") from error
            sensors.append(unique_name(info.name(), sensors))
            chosen = options.for_file(Path(info.name())) if options else {}
            self._outlets.append(_Outlet(lsl, info, _parts(described, sensors[-1], chosen, self.warnings)))
        if not self._outlets:
            named, others = f" named {name!r}" if name else "", ", ".join(each.name() for each in found)
            where = "on the local network" if network else "on this computer (--lsl-network looks further)"
            raise InputError(
                f"no Lab Streaming Layer signal{named} was found {where}; streams: {others or 'none'}"
            )
        self.name = f"LSL {', '.join(sensors)}"
        self.streams = tuple(part.stream for outlet in self._outlets for part in outlet.parts)

    @property
    def clock_s(self) -> float:
        return -math.inf if self._zero_s is None else self._lsl.local_clock() - self._zero_s

    def pull(self, timeout_s: float) -> list[Packet]:
        if self._zero_s is None:
            self._zero_s = self._lsl.local_clock()
        time.sleep(min(timeout_s, 0.05))
        return [packet for outlet in self._outlets for packet in outlet.pull(self._zero_s)]

    def close(self) -> None:
        # pylsl disconnects an inlet once nothing refers to it.
        self._outlets, self.ended = [], True


class _Outlet:
    """The connection to one sender, made anew when the sender comes back."""

    def __init__(self, lsl: Any, info: Any, parts: list[_Part]) -> None:
        self.parts, self._lsl, self._info = parts, lsl, info
        self._inlet: Any = None
        self._resolver: Any = None
        self._heard_at: float | None = None
        self._last_s = -math.inf
        self._shift_s = 0.0
        self._jitter = Jitter()

    def pull(self, zero_s: float) -> list[Packet]:
        if self._heard_at is None:
            self._connect(self._info)
        elif time.monotonic() - self._heard_at > SILENCE_S or not self._inlet:
            self._look_again()
        if not self._inlet:
            return []
        try:
            # Samples wait in the inlet until the sender's clock is known.
            correction_s = self._inlet.time_correction(0.0)
            samples, stamps = self._inlet.pull_chunk(0.0, _MOST_SAMPLES)
        except self._lsl.util.TimeoutError:
            return []
        except self._lsl.util.LostError:
            self._inlet = None
            return []
        stamps_s = np.asarray(stamps, dtype=np.float64) + correction_s
        known = np.isfinite(stamps_s)
        if not known.any():
            return []
        self._heard_at, self._resolver = time.monotonic(), None
        stamps_s, values = stamps_s[known], np.asarray(samples, dtype=np.float64)[known]
        # Some senders stamp with a clock of their own, such as the date. Arrival is then the best guide.
        if abs(stamps_s[-1] + self._shift_s - self._lsl.local_clock()) > _FOREIGN_CLOCK_S:
            self._shift_s = self._lsl.local_clock() - stamps_s[-1]
        rate_hz = self._info.nominal_srate()
        times_s = steadied(stamps_s + self._shift_s - zero_s, self._last_s, rate_hz, self._jitter)
        self._last_s = times_s[-1]
        return [Packet(part.stream, times_s, values[:, part.columns] * part.factors) for part in self.parts]

    def _connect(self, info: Any) -> None:
        self._info, self._heard_at, self._resolver = info, time.monotonic(), None
        self._inlet = self._lsl.StreamInlet(info, recover=False)
        # Opening goes on in the background, and must not hold up the other streams.
        with suppress(RuntimeError):
            self._inlet.open_stream(0.0)

    def _look_again(self) -> None:
        self._resolver = self._resolver or self._lsl.ContinuousResolver()
        for info in self._resolver.results():
            if _identity(info) == _identity(self._info) and (
                not self._inlet or info.uid() != self._info.uid()
            ):
                self._connect(info)
                return


@dataclass
class Jitter:
    """How untidy a stream's stamps have lately been. Early ones show it, as a loss only makes them late."""

    early_s: float = 0.0
    heard_s: float = 0.0
    last_stamp_s: float = math.inf

    def lost_s(self, stamp_s: float, late_s: float, period_s: float) -> float:
        """The time that was lost before this stamp, if that is more than jitter explains; otherwise 0."""
        excess_s, self.last_stamp_s = stamp_s - self.last_stamp_s - period_s, stamp_s
        self.early_s = max(self.early_s * math.exp(-period_s / _JITTER_MEMORY_S), -late_s)
        self.heard_s += period_s
        is_lost = (
            self.heard_s > _JITTER_LEARNING_S and excess_s > 0.6 * period_s + _JITTER_MARGIN * self.early_s
        )
        return excess_s if is_lost else 0.0


def steadied(stamps_s: Floats, last_s: float, rate_hz: float, jitter: Jitter | None = None) -> Floats:
    """Times that follow the stamps slowly, so that the jitter of sending does not enter RR intervals.

    A jump ahead of over 0.25 s, or five samples if that is longer, is a gap. So is a shorter one that
    the stream's `jitter`, which is kept up to date, does not explain. Times never fall.
    """
    if rate_hz <= 0:
        return np.maximum.accumulate(np.maximum(stamps_s, last_s))
    period_s, times_s = 1 / rate_hz, []
    gap_s, gain = max(0.25, 5 * period_s), min(period_s / _SMOOTHING_S, 1)
    for stamp_s in stamps_s.tolist():
        late_s = stamp_s - last_s - period_s
        lost_s = jitter.lost_s(stamp_s, late_s, period_s) if jitter else 0.0
        step_s = max(period_s + lost_s + gain * (late_s - lost_s), period_s / 2)
        last_s = stamp_s if late_s > gap_s else last_s + step_s
        times_s.append(last_s)
    return np.array(times_s)


def _identity(info: Any) -> tuple[str, str, str, int, float]:
    return info.name(), info.type(), info.source_id(), info.channel_count(), info.nominal_srate()


def _parts(info: Any, sensor: str, options: Mapping[str, str], warnings: list[str]) -> list[_Part]:
    groups: dict[tuple[str, str], list[tuple[str, int, float]]] = {}
    names: list[str] = []
    channel = info.desc().child("channels").child("channel")
    for column in range(info.channel_count()):
        label, own_type, unit = (channel.child_value(field) for field in ("label", "type", "unit"))
        channel = channel.next_sibling("channel")
        names.append(unique_name(label or f"{info.type() or 'channel'} {column + 1}", names))
        telling = (own_type, label, info.type(), info.name())
        own_kind = kind_in_name(own_type) or kind_in_name(label)
        kind = options.get("kind") or own_kind or kind_of_stream(info.type(), info.name()) or "other"
        if kind == "acc" and {"linear", "user"} & set(words(" ".join(telling))):
            kind = "linear_acc"
        unit, factor = options.get(f"unit.{kind}") or options.get("unit") or unit, 1.0
        row = signal_kind(kind)
        unit = unit or (row.unit if row.assumes_unit and not row.other_units else "")
        if known := factor_to_standard(kind, unit):
            unit, factor = row.unit, known
        elif row.unit:
            fate = "kept as counts" if row.works_in_counts else "not analysed"
            note = f"{sensor}: no known unit of {kind}, so it is {fate} (option unit.{kind})"
            warnings += [] if note in warnings else [note]
            kind, unit = (kind, COUNTS) if row.works_in_counts else ("other", unit)
        if kind != "ignore":
            groups.setdefault((kind, unit), []).append((names[-1], column, factor))

    parts = []
    site = options.get("site") or guess_site(info.name())
    for (kind, unit), members in groups.items():
        if kind == "acc" and len(members) != 3:
            warnings.append(f"{sensor}: the acceleration has not three axes, so it is not used for posture")
        elif signal_kind(kind).axes == len(members) == 3:
            members.sort(key=lambda member: split_axis(member[0])[1])
        titles, columns, factors = zip(*members, strict=True)
        usable = "other" if kind == "acc" and len(members) != 3 else kind
        stream = Stream(sensor, site, usable, unit, titles, info.nominal_srate() or 1.0)
        parts.append(_Part(stream, list(columns), list(factors)))
    return parts
