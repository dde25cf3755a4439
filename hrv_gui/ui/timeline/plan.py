"""Which lanes a project has, in their natural order."""

from collections import defaultdict
from dataclasses import dataclass

from hrv_gui.model import Channel, Sensor, Track
from hrv_gui.model.names import meaning_title, result_title
from hrv_gui.signals.kinds import KINDS, OTHER, signal_kind
from hrv_gui.ui.session import Session

RR_KEY = "rr"
_MEANING_ORDER = ("beats", "quality", "calibration", "postures", "stairs", "stand_ups", "transitions")
_MOST_SIGNALS_SHOWN = 8


@dataclass(frozen=True)
class LanePlan:
    """A lane of a track (its name is the title), of a sensor's channels, or of RR intervals."""

    key: str
    title: str
    sensor: str = ""
    channels: tuple[Channel, ...] = ()
    shown_at_first: bool = True

    @property
    def is_track(self) -> bool:
        return self.key.startswith("track/")


def lane_name(session: Session, plan: LanePlan) -> str:
    """What people read. The plan's title is the identifier."""
    if plan.is_track:
        return session.title(plan.title)
    if plan.key == RR_KEY:
        return "RR intervals"
    output, _, plugin = plan.title.partition("@")
    if not (plugin and plan.sensor.startswith("@")):
        return meaning_title(plan.title)
    runs = (each.run for each in session.project.tracks.values() if each.run and each.run.plugin == plugin)
    described = next(((run.description.title, run.description.meaning) for run in runs), ())
    return result_title(output, plugin, *described)


def track_key(name: str) -> str:
    return f"track/{name}"


def plan_lanes(session: Session) -> list[LanePlan]:
    """The ECG with its beats below it, then the other signals, then the other labels."""
    recording = session.project.recording
    signals = [
        plan
        for sensor in recording.sensors
        if not (session.blind and sensor.derived)
        for plan in _of_sensor(sensor)
    ]
    signals.sort(key=lambda plan: _rank(plan.channels[0].kind, tuple(KINDS)))
    signals = [
        LanePlan(
            plan.key,
            plan.title,
            plan.sensor,
            plan.channels,
            at < _MOST_SIGNALS_SHOWN or plan.sensor[:1] == "@",
        )
        for at, plan in enumerate(signals)
    ]
    leads = [plan for plan in signals if plan.channels[0].kind == "ecg"]
    tracks = sorted(
        session.tracks.values(), key=lambda each: (_rank(each.meaning, _MEANING_ORDER), each.is_automatic)
    )

    def of_track(track: Track) -> LanePlan:
        motion_only = track.meaning in ("calibration", "postures") and not recording.channels("acc")
        blank = track.name not in session.project.tracks
        return LanePlan(
            track_key(track.name),
            track.name,
            shown_at_first=not (blank and (motion_only or track.kind == "beats")),
        )

    has_beats = leads or session.beats is not None
    return [
        *leads,
        *(of_track(each) for each in tracks if has_beats and each.meaning in ("beats", "quality")),
        *([LanePlan(RR_KEY, "RR")] if has_beats else []),
        *signals[len(leads) :],
        *(of_track(each) for each in tracks if each.meaning not in ("beats", "quality")),
    ]


def _of_sensor(sensor: Sensor) -> list[LanePlan]:
    """Axes, and derived channels of one kind and unit, share a lane."""
    groups: dict[str, list[Channel]] = defaultdict(list)
    for channel in sensor.channels:
        together = signal_kind(channel.kind).axes > 1 or (sensor.derived and channel.kind != OTHER)
        groups[f"{channel.kind} {channel.unit}" if together else channel.name].append(channel)
    plans = []
    for name, channels in groups.items():
        kind = signal_kind(channels[0].kind)
        if sensor.derived:
            title = f"{kind.lane_title if channels[1:] else channels[0].name}{sensor.name}"
        elif kind.name == "ecg":
            title = (
                "ECG" if name.lower().startswith("ecg") and len(sensor.of_kind("ecg")) == 1 else f"ECG {name}"
            )
        else:
            title = (
                f"{sensor.name} {kind.lane_title}"
                if channels[1:] or kind.lane_names_sensor
                else channels[0].name
            )
        plans.append(LanePlan(f"signal/{sensor.name}/{name}", title, sensor.name, tuple(channels)))
    return plans


def _rank(name: str, order: tuple[str, ...]) -> int:
    return order.index(name) if name in order else len(order)
