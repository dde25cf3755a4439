import numpy as np
import pytest
from numpy.testing import assert_allclose

from hrv_gui.plugin import Channel, InputError, Inputs, Sensor
from hrv_gui_plugins.beats import chunks
from hrv_gui_plugins.beats.plugins import BEATS


def spans(quality, label):
    return np.column_stack([quality.onset, quality.end])[quality.label == label]


@pytest.mark.parametrize("rate_hz", [100, 128, 130.3, 250, 512, 2000])
def test_every_r_peak_is_found_within_two_milliseconds(heart, inputs_of, rate_hz):
    beats, quality = BEATS(inputs_of(heart.ecg(rate_hz), rate_hz=rate_hz))
    assert_allclose(beats.onset, heart.beat_s, atol=0.002)
    assert set(beats.label) == {"N"}
    assert set(beats.columns["reason"]) == {""}
    assert set(beats.columns["shape"]) == {0}
    assert (beats.meaning, beats.sensor, quality.meaning, len(quality)) == ("beats", "chest", "quality", 0)


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-3, 0), (1e6, 8e6), (-200, 1024), (1e-9, 0)])
def test_unit_polarity_and_offset_change_nothing(heart, inputs_of, gain, offset):
    plain, changed = (BEATS(inputs_of(ecg))[0] for ecg in (heart.ecg(), heart.ecg() * gain + offset))
    assert_allclose(changed.onset, plain.onset, atol=1e-5)
    assert_allclose(changed.columns["confidence"], plain.columns["confidence"], atol=1e-3)


@pytest.mark.parametrize(("bpm", "t_wave_mv"), [(30, 0.3), (72, 1.3), (140, 0.8), (210, 0.3)])
def test_slow_and_fast_hearts_and_tall_t_waves(make_heart, inputs_of, bpm, t_wave_mv):
    heart = make_heart(bpm=bpm, t_wave_mv=t_wave_mv)
    assert_allclose(BEATS(inputs_of(heart.ecg()))[0].onset, heart.beat_s, atol=0.004)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_a_tenfold_drop_in_amplitude_under_mains_hum(heart, inputs_of, mains_hz):
    time_s = np.arange(15000) / 250
    ecg = heart.ecg() * np.interp(time_s, [30, 30.3], [1, 0.1]) + 0.2 * np.sin(2 * np.pi * mains_hz * time_s)
    assert_allclose(BEATS(inputs_of(ecg))[0].onset, heart.beat_s, atol=0.004)


def test_early_beats_get_their_class_and_shape(make_heart, inputs_of):
    heart = make_heart(ventricular=(10, 30, 50))
    heart.beat_s[[10, 30, 50]] -= 0.3
    heart.beat_s[20:] -= 0.2
    heart.beat_s[20] -= 0.1
    heart.duration_s -= 0.2
    beats = BEATS(inputs_of(heart.ecg()))[0]
    assert {k: label for k, label in enumerate(beats.label) if label != "N"} == {
        10: "V",
        20: "S",
        30: "V",
        50: "V",
    }
    assert np.flatnonzero(beats.columns["shape"]).tolist() == [10, 30, 50]


def test_the_beat_before_an_absent_one_is_the_least_trusted(heart, inputs_of):
    heart.beat_s = np.delete(heart.beat_s, 31)
    beats, quality = BEATS(inputs_of(heart.ecg()))
    assert beats.columns["confidence"].argmin() == 30
    assert beats.columns["reason"][30] == "long gap"
    assert len(quality) == 0


NO_HEART = {
    "flat": lambda random, n: np.full(n, 3.0),
    "missing": lambda random, n: np.full(n, np.nan),
    "white": lambda random, n: random.normal(size=n),
    "brown": lambda random, n: random.normal(size=n).cumsum(),
    "hum": lambda random, n: np.sin(np.arange(n) * 2 * np.pi * 49.9 / 250),
    "ramp": lambda random, n: np.arange(n) * 0.01,
    "step": lambda random, n: 1.0 * (np.arange(n) > n / 2),
    "last bit": lambda random, n: np.round(random.normal(0, 0.2, n)),
}


@pytest.mark.parametrize("seconds", [10, 300])
@pytest.mark.parametrize("kind", NO_HEART)
def test_no_heart_gives_no_beats_and_is_unreadable(inputs_of, kind, seconds):
    inputs = inputs_of(NO_HEART[kind](np.random.default_rng(1), 250 * seconds))
    beats, quality = BEATS(inputs)
    assert len(beats) == 0
    assert_allclose(spans(quality, "unreadable"), [[0, seconds]])
    assert "No heartbeats" in inputs.notes[0]


@pytest.mark.parametrize("filling", ["missing", "flat", "white"])
def test_a_lost_stretch_is_unreadable_and_costs_no_other_beat(heart, inputs_of, filling):
    ecg = heart.ecg()
    ecg[5000:8750] = NO_HEART[filling](np.random.default_rng(2), 3750) * 0.1
    beats, quality = BEATS(inputs_of(ecg))
    assert_allclose(beats.onset, heart.beat_s[(heart.beat_s < 20) | (heart.beat_s > 35)], atol=0.002)
    assert_allclose(spans(quality, "unreadable"), [[20, 35]], atol=0.5)


def test_a_noisy_stretch_is_marked_and_keeps_its_beats(heart, inputs_of):
    ecg = heart.ecg()
    ecg[5000:8750] += np.random.default_rng(3).normal(0, 0.25, 3750)
    beats, quality = BEATS(inputs_of(ecg))
    assert_allclose(beats.onset, heart.beat_s, atol=0.02)
    assert_allclose(spans(quality, "noisy"), [[20, 35]], atol=2)


@pytest.mark.parametrize("samples", [0, 1, 2, 20, 250, 500, 1000])
def test_very_short_input(heart, inputs_of, samples):
    beats = BEATS(inputs_of(heart.ecg()[:samples]))[0]
    assert_allclose(beats.onset, heart.beat_s[heart.beat_s < samples / 250], atol=0.002)


def test_uneven_timestamps_with_repeats_and_a_gap_of_a_year(heart, inputs_of):
    time_s = np.arange(15000) / 250 + np.random.default_rng(4).uniform(0, 0.003, 15000)
    time_s[100::500] = time_s[99::500]
    ecg, year_s = heart.at(time_s), 3e7
    channel = Channel.stamped("ecg", "ecg", "mV", ecg, 1000 + time_s + year_s * (time_s > 30))
    beats, quality = BEATS(inputs_of(channel))
    assert_allclose(beats.onset, 1000 + heart.beat_s + year_s * (heart.beat_s > 30), rtol=0, atol=0.002)
    assert_allclose(spans(quality, "unreadable"), [[1030, 1030 + year_s]], rtol=0, atol=0.1)


def test_samples_that_share_their_packets_timestamp(heart, inputs_of):
    ecg = heart.ecg(130)[: 73 * 106]
    channel = Channel.stamped("ecg", "ecg", "mV", ecg, (np.arange(len(ecg)) // 73 * 73 + 36) / 130)
    beats = BEATS(inputs_of(channel))[0]
    assert_allclose(np.diff(beats.onset), np.diff(heart.beat_s), atol=0.003)


def test_chunks_join_without_a_trace_and_are_read_in_slices(make_heart, inputs_of, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_S", 50.0)
    monkeypatch.setattr(chunks, "OVERLAP_S", 10.0)
    heart = make_heart(200, ventricular=(30, 31, 200, 201))
    heart.beat_s += 100 - heart.beat_s[119]  # a beat exactly on a seam
    heart.beat_s = heart.beat_s[heart.beat_s < 199.6]
    ecg, lengths, shares = heart.ecg(), [], []

    class OnDisk:
        def __len__(self):
            return len(ecg)

        def __getitem__(self, rows):
            lengths.append(len(ecg[rows]))
            return ecg[rows]

    channel = Channel("ecg", "ecg", "mV", OnDisk(), 250.0)
    beats, quality = BEATS(inputs_of(channel, progress=lambda share, text: shares.append(share)))
    assert_allclose(beats.onset, heart.beat_s, atol=0.005)
    assert beats.columns["shape"][[0, 30, 100, 200]].tolist() == [0, 1, 0, 1]
    assert (len(quality), max(lengths), shares) == (0, 70 * 250, [0, 0.25, 0.5, 0.75])


def test_a_second_lead_stands_in_on_the_first_ones_timing(heart, inputs_of):
    first, second = heart.ecg(), -np.roll(heart.ecg(seed=1), 5)
    first[2500:5000], second[10000:12500] = 0, np.nan
    beats, quality = BEATS(inputs_of(first, second))
    assert_allclose(beats.onset, heart.beat_s, atol=0.002)
    assert len(quality) == 0
    assert set(beats.columns["shape"]) == {0}


def test_the_sensor_with_the_better_ecg_is_used_unless_one_is_named(heart):
    leads = {"loose": np.random.default_rng(5).normal(size=15000), "strap": heart.ecg()}
    inputs = Inputs(
        tuple(Sensor(k, (Channel.regular("ecg", "ecg", "mV", v, 250),)) for k, v in leads.items())
    )
    beats = BEATS(inputs)[0]
    assert (beats.sensor, len(beats)) == ("strap", len(heart.beat_s))
    assert len(BEATS(inputs, lead="loose")[0]) == 0


def test_without_fine_timing_the_marks_are_on_samples(heart, inputs_of):
    samples = BEATS(inputs_of(heart.ecg()), fine_timing=False)[0].onset * 250
    assert_allclose(samples, samples.round(), atol=1e-6)
    assert_allclose(samples, heart.beat_s * 250, atol=0.8)


def test_eagerness_trades_missed_beats_for_false_ones(heart, inputs_of):
    ecg = heart.ecg()
    ecg[5000:7500] += np.random.default_rng(6).normal(0, 0.7, 2500)
    shy, eager = (len(BEATS(inputs_of(ecg), eagerness=value)[0]) for value in (-5, 5))
    assert shy < len(heart.beat_s) < eager


def test_what_cannot_be_used_is_named(heart, inputs_of):
    with pytest.raises(InputError, match="no ECG channel"):
        BEATS(Inputs())
    with pytest.raises(InputError, match=r"no ECG lead 'V9' \(leads: lead0\)"):
        BEATS(inputs_of(heart.ecg()), lead="V9")
    with pytest.raises(InputError, match="'lead0' has 10 samples a second"):
        BEATS(inputs_of(heart.ecg(10), rate_hz=10))


@pytest.mark.parametrize("wild", [1e30, -32768.0])
def test_a_wild_value_costs_only_its_surroundings(heart, inputs_of, wild):
    ecg = heart.ecg()
    ecg[7500:7503] = wild
    found_s = BEATS(inputs_of(ecg))[0].onset
    assert_allclose(found_s[abs(found_s - 30) > 1], heart.beat_s[abs(heart.beat_s - 30) > 1], atol=0.002)


def test_an_ecg_with_no_noise_at_all(heart, inputs_of):
    ecg = np.exp(-0.5 * ((np.arange(15000)[:, None] / 250 - heart.beat_s) / 0.01) ** 2).sum(axis=1)
    assert_allclose(BEATS(inputs_of(ecg))[0].onset, heart.beat_s, atol=0.001)


@pytest.mark.parametrize(
    "interval_s",
    [
        lambda t: 0.95 + 0.2 * np.sin(2 * np.pi * t / 10),
        lambda t: 1.0 + 0.13 * np.sin(2 * np.pi * t / 4.3),
        lambda t: np.interp(t, [0, 40, 42, 52, 62, 75], [1.0, 1.0, 0.75, 0.55, 0.95, 0.75]),
    ],
    ids=["deep breathing", "quick breathing", "standing up"],
)
def test_large_swings_of_a_sinus_rhythm_stay_normal(make_heart, inputs_of, interval_s):
    heart, beat_s = make_heart(120), [0.5]
    while beat_s[-1] < 118:
        beat_s.append(beat_s[-1] + interval_s(beat_s[-1]))
    heart.beat_s = np.array(beat_s)
    beats = BEATS(inputs_of(heart.ecg()))[0]
    assert beats.label.tolist() == ["N"] * len(beat_s)
    assert beats.columns["ectopic"].max() < 0.5


def test_the_jumps_of_a_slipping_electrode_cost_no_beat_and_none_passes_undoubted(make_heart, inputs_of):
    heart = make_heart(bpm=110)
    ecg = heart.ecg()
    for k in range(10, 100, 12):
        ecg[round(250 * (heart.beat_s[k] + 0.3)) : round(250 * (heart.beat_s[k + 1] + 0.25))] += 2 + k / 50
    beats = BEATS(inputs_of(ecg))[0]
    false = np.abs(beats.onset[:, None] - heart.beat_s).min(axis=1) > 0.004
    assert_allclose(beats.onset[~false], heart.beat_s, atol=0.004)
    assert false.sum() <= 1  # of 16 jumps
    assert all(beats.columns["reason"][false])
