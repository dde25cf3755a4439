from dataclasses import dataclass

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.spatial.transform import Rotation

from hrv_gui.plugin import Channel, Inputs, Sensor, Track
from hrv_gui_plugins.posture.plugins import POSTURE

RATE_HZ = 50
# Trunk pitch, thigh pitch (forward positive), roll of both, and the strength of the steps in g.
POSES = {
    "stand": (0, 0, 0, 0),
    "walk": (5, 8, 0, 0.25),
    "run": (10, 15, 0, 1.0),
    "sit": (-10, 85, 0, 0),
    "recline": (-62, 85, 0, 0),
    "slump": (60, 85, 0, 0),
    "squat": (80, 75, 0, 0),
    "stoop": (75, 10, 0, 0),
    "leg_up": (0, 70, 0, 0),
    "back": (-90, 90, 0, 0),
    "front": (90, -90, 0, 0),
    "side": (0, 30, 85, 0),
    "straight": (0, 85, 0, 0),
    "in_bed": (-5, 90, 0, 0),
}
RESTS = {"sit", "straight", "in_bed", "recline", "slump", "back", "front", "side"}
CHEST_M = {"stand": 1.3, "walk": 1.3, "stoop": 0.95, "back": 0.6, "side": 0.6}
SEATED_M = 0.9


class Wearer:
    """A simulated person who follows a script such as `walk 20, sit 30`.

    `trunk` and `thigh` are rows of forward, left and up in g, which a test may alter before `detect`.
    With `lifts`, the trunk also feels its changes of height.
    """

    def __init__(self, script, seed=0, lifts=False):
        self.random = np.random.default_rng(seed)
        names, seconds = zip(*(step.split() for step in script.split(",")), strict=True)
        counts = [round(float(each) * RATE_HZ) for each in seconds]
        held = np.repeat(np.array([POSES[name] for name in names], float), counts, axis=0)
        trunk_deg, thigh_deg, roll_deg, step_g = uniform_filter1d(held, 2 * RATE_HZ, axis=0).T
        self.times_s = np.arange(len(held)) / RATE_HZ
        # Sitting down and getting up take a lean forward.
        for index, at_s in enumerate(np.cumsum(counts)[:-1] / RATE_HZ):
            pair = set(names[index : index + 2])
            if pair & {"stand", "walk"} and pair & RESTS:
                trunk_deg = trunk_deg + 45 * np.exp(-(((self.times_s - at_s + 0.3) / 0.7) ** 2))
        stride = 2 * np.pi * 0.9 * self.times_s
        bounce = np.sin(2 * stride) + 0.3 * np.sin(6 * stride)
        heights_m = np.repeat([CHEST_M.get(name, SEATED_M) for name in names], counts)
        self.height_m = gaussian_filter1d(heights_m, 0.4 * RATE_HZ, truncate=6)
        upward_g = step_g * bounce + lifts * np.gradient(np.gradient(self.height_m)) * RATE_HZ**2 / 9.81
        self.trunk = self._felt(trunk_deg, roll_deg, step_g * 0.3 * np.cos(2 * stride), upward_g)
        self.thigh = self._felt(thigh_deg, roll_deg, step_g * 2.2 * np.sin(stride), step_g * bounce)

    def _felt(self, pitch_deg, roll_deg, forward_g, upward_g):
        pitch, roll = np.radians(pitch_deg), np.radians(roll_deg)
        up = np.column_stack([np.sin(pitch) * np.cos(roll), np.sin(roll), np.cos(pitch) * np.cos(roll)])
        felt = up * (1 + upward_g)[:, None] + forward_g[:, None] * [1, 0, 0]
        return felt + self.random.normal(0, 0.005, felt.shape)

    def during(self, start_s, end_s=np.inf):
        return (self.times_s >= start_s) & (self.times_s < end_s)

    def sensor(self, site, name=None, rows=slice(None), times_s=None):
        turned = Rotation.from_quat(self.random.normal(size=4)).apply(getattr(self, site))[rows]
        times_s = self.times_s[rows] if times_s is None else times_s
        axes = (Channel.stamped(axis, "acc", "g", turned[:, i], times_s) for i, axis in enumerate("xyz"))
        return Sensor(name or site, tuple(axes), site)

    def detect(self, *sensors, calibration=(), plugin=POSTURE, **settings):
        track = Track("calibration", "intervals", *zip(*calibration, strict=True))
        sensors = sensors or (self.sensor("trunk"), self.sensor("thigh"))
        inputs = Inputs(sensors, {"calibration": track} if calibration else {})
        return Result({each.name: each for each in plugin(inputs, **settings)}, " ".join(inputs.notes))


@dataclass
class Result:
    outputs: dict
    notes: str

    def at(self, *times_s):
        """The postures at these times, with a dash for none."""
        postures = self.outputs["postures"]
        return " ".join("".join(postures.label[postures.between(t + 0.1, t + 0.1)]) or "-" for t in times_s)

    @property
    def changes(self):
        return list(self.outputs["transitions"].label)


@pytest.fixture
def wearer():
    return Wearer
