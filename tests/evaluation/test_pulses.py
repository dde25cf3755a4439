import json
from dataclasses import replace

import numpy as np
import pytest

import hrv_gui
from hrv_gui.cli.main import main
from hrv_gui.evaluation.pulses import pulse_delay_s
from hrv_gui.plugin.runner import Runner
from hrv_gui.simulate import simulate


@pytest.mark.parametrize("delay_s", [0.05, 0.31, 1.2])
def test_the_delay_is_not_a_beat_too_long_or_short(delay_s):
    random = np.random.default_rng(0)
    peaks_s = np.cumsum(random.normal(0.7, 0.03, 300))
    pulses_s = (peaks_s + delay_s + random.normal(0, 0.005, 300))[random.random(300) > 0.1]
    assert pulse_delay_s(pulses_s, peaks_s, 0.15) == pytest.approx(delay_s, abs=0.003)


def test_pulses_stand_in_for_an_absent_ecg_and_are_called_so(tmp_path, capsys):
    person = simulate(2, ectopic_beats=0, finger_and_belt=True)
    finger = hrv_gui.Project(replace(person.recording, sensors=(person.recording.required_sensor("finger"),)))
    with Runner() as runner:
        result = hrv_gui.run_plugin(finger, "hrv", runner=runner)
        assert result.run.description.title == "Pulse rate variability"
        assert "beats@pulses" in result.run.input_tracks

        del person.tracks["beats"]
        for plugin in ("beats", "pulses"):
            hrv_gui.run_plugin(person, plugin, runner=runner)
        for chosen, maker in (({}, "beats"), ({"beats": "beats@pulses"}, "pulses")):
            used = hrv_gui.run_plugin(person, "hrv", tracks=chosen, runner=runner).run.input_tracks
            assert {f"beats@{maker}", f"quality@{maker}"} <= set(used)

    for name in ("pulses", "beats"):
        hrv_gui.export(person, tmp_path / f"{name}.tsv", [f"beats@{name}"])
    assert main(["compare", str(tmp_path / "pulses.tsv"), str(tmp_path / "beats.tsv"), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["scores"]["f1_pct"] > 99 and 180 < found["scores"]["delay_ms"] < 300
    assert (
        abs(found["hrv_agreement"]["rmssd_ms"]["bias"])
        < 0.1 * found["hrv_agreement"]["rmssd_ms"]["reference"]
    )
