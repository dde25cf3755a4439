import numpy as np
import pytest
from scipy import signal

from hrv_gui.hrv import rr_series
from hrv_gui.model import Channel, InputError, Track
from hrv_gui.model.envelope import envelope, with_levels
from hrv_gui.ui.timeline.computed import BLOCK, Computed, filtered
from hrv_gui.ui.timeline.display import FILE_NAME, GRAVITY, Display, Displays, Filter, load_displays
from hrv_gui.ui.timeline.heart import Rhythm
from hrv_gui.ui.timeline.traces import DARK_SIGNALS, LIGHT_SIGNALS, make_bands

NOISE = np.random.default_rng(0).normal(size=6 * BLOCK + 77).astype(np.float32)


def test_filters_match_scipy_across_blocks_and_at_every_zoom():
    expected = NOISE
    for hz, kind in ((0.5, "highpass"), (40, "lowpass")):
        expected = signal.sosfiltfilt(signal.butter(2, hz, kind, fs=250, output="sos"), expected)
    computed = Computed([with_levels(Channel.regular("ecg", "ecg", "mV", NOISE, 250))], Filter(0.5, 40))
    assert computed.channel.read()[2000:-2000] == pytest.approx(expected[2000:-2000], abs=1e-4)
    for columns in (1000, 100):
        step, missing, _ = computed.missing(131.072, 655.36, columns)
        for block in missing:
            computed.compute(block, step)
        shape, part = envelope(computed.channel, 131.072, 655.36, columns), expected[BLOCK : 5 * BLOCK]
        assert (shape.low.min(), shape.high.max()) == pytest.approx((part.min(), part.max()), abs=1e-4)


def test_a_level_never_shows_another_blocks_values():
    ramp = np.arange(40 * BLOCK, dtype=np.float32)
    computed = Computed([with_levels(Channel.regular("x", "acc", "g", ramp, 1))], Filter())
    for block in range(40):
        computed.compute(block, 16)
    bins = computed.channel.levels[0].min_max[100:]
    known = ~np.isnan(bins[:, 0])
    assert 0 < known.sum() < len(bins)
    assert np.array_equal(bins[known, 0], ramp[1600::16][known])


def test_the_notch_takes_the_hum_and_leaves_the_rest():
    time_s = np.arange(5000) / 500
    wave = np.sin(2 * np.pi * 10 * time_s)
    hum = np.sin(2 * np.pi * 50 * time_s) + 0.3 * np.sin(2 * np.pi * 150 * time_s)
    assert filtered(wave + hum, 500, Filter(mains_hz=50))[700:-700] == pytest.approx(wave[700:-700], abs=0.01)


def test_nothing_leaks_across_a_gap():
    times_s, values = np.r_[np.arange(500), 5000 + np.arange(500)] / 50, np.repeat([1.0, -1.0], 500)
    values[100:110] = np.nan
    shown = Computed([Channel.stamped("x", "acc", "g", values, times_s)], GRAVITY).channel.read()
    assert shown == pytest.approx(values, abs=1e-6, nan_ok=True)


def test_magnitude_and_tilt():
    axes = [
        Channel.regular(name, "acc", "g", np.full(99, g), 50)
        for name, g in zip("xyz", (1, 0, 1), strict=True)
    ]
    first, second = make_bands(axes, Display(hidden=(0, 1), magnitude=True, tilt_from=(0, 0, -2)))
    values = {each.name: each.channel.value_at(1) for each in (*first.traces, *second.traces)}
    assert values == pytest.approx({"z": 1, "|a|": 2**0.5, "tilt": 135})


def test_heart_rate_leaves_out_gaps_and_unreadable_time():
    onset = np.r_[
        np.arange(0, 100, 0.8), np.arange(130, 160, 0.8), np.arange(160.4, 169, 2), np.arange(170, 200, 0.8)
    ]
    quality = Track("quality", "intervals", [159.7], [10.2], "unreadable")
    rhythm = Rhythm(Track("beats", "beats", onset, 0, "N"), quality)
    assert rhythm.rate_bpm(np.array([50, 115, 165]), 100) == pytest.approx(75)
    assert np.isnan(rhythm.rate_bpm(np.array([-50, 115, 165, 300]), 6)).all()


def test_the_shading_is_what_hrv_leaves_out(user, simulated):
    beats = simulated.track("beats")
    simulated.tracks["beats"] = beats = beats.take(np.r_[:150, 158:390, 391 : len(beats)])
    user.open(simulated)
    series, spans = rr_series(beats), user.window.timeline.heart.excluded(0, 400)
    shaded = np.searchsorted(spans.ravel(), (series.begin_s + series.time_s) / 2) % 2 == 1
    assert shaded.any()
    assert np.array_equal(shaded, ~series.usable)


def test_unreadable_settings_are_named_and_passed_over(tmp_path):
    (project := tmp_path / "a.hrv").mkdir()
    shared = Displays({}, {"ecg": Display(Filter(1), inverted=True)}).save(tmp_path)
    (project / FILE_NAME).write_text(
        (tmp_path / FILE_NAME).read_text().replace("1.0", "-1.0").replace(": 1,", ": -1,")
    )
    found, (problem,) = load_displays(project)
    assert found == shared
    assert str(project / FILE_NAME) in problem
    with pytest.raises(InputError, match="below the low-pass"):
        Filter(5, 2)


@pytest.mark.parametrize("palette", [LIGHT_SIGNALS, DARK_SIGNALS])
def test_signal_colours_stay_apart_with_colour_blindness(palette):
    """By the matrices of Machado et al. (2009), as distances in CIELAB."""
    eyes = [
        np.eye(3),
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
        [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
    ]
    to_xyz = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
    linear = ((np.array([list(bytes.fromhex(each[1:])) for each in palette]) / 255 + 0.055) / 1.055) ** 2.4
    for eye in eyes:
        x, y, z = np.cbrt(np.clip(linear @ np.transpose(eye), 0, 1) @ to_xyz.T / to_xyz.sum(axis=1)).T
        lab = np.column_stack([116 * y, 500 * (x - y), 200 * (y - z)])
        assert np.linalg.norm(lab[:, None] - lab, axis=2)[np.triu_indices(len(lab), 1)].min() > 20
