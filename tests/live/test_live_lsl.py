import configparser
import importlib.util
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from hrv_gui.live import lsl
from hrv_gui.model import InputError
from hrv_gui.store import open_project

ALONE = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]


def settings(network):
    parser = configparser.ConfigParser()
    parser.read_string(lsl.configuration(network=network))
    return parser


def test_the_configuration_names_loopback_alone_unless_the_network_is_asked_for():
    assert set(re.findall(r"\d+(?:\.\d+){3}", lsl.configuration(network=False))) == {"127.0.0.1"}
    assert settings(False)["multicast"]["ResolveScope"] == "machine"
    assert settings(False)["ports"]["IPv6"] == "disable"
    assert dict(settings(True)["multicast"]) == {"resolvescope": "link"}


@pytest.mark.parametrize(("module", "message"), [(None, r"hrv-gui\[live\]"), (object(), "in use already")])
def test_pylsl_that_is_absent_or_cannot_be_confined_is_refused(monkeypatch, module, message):
    monkeypatch.setitem(sys.modules, "pylsl", module)
    monkeypatch.setattr(lsl, "_configured", [])
    with pytest.raises(InputError, match=message):
        lsl.load_pylsl()


def test_jitter_is_smoothed_and_a_gap_is_kept():
    true_s = np.arange(15_000) / 250 * 1.0001 + np.where(np.arange(15_000) >= 10_000, 2, 0)
    stamps_s = true_s + np.repeat(np.random.default_rng(0).uniform(-0.02, 0.02, 600), 25)
    times_s = lsl.steadied(stamps_s, -np.inf, 250)
    assert np.abs(times_s - true_s).max() < 0.02
    assert np.abs(np.diff(times_s[:10_000:250]) - 1).max() < 0.003
    assert np.array_equal(lsl.steadied(stamps_s[77:], times_s[76], 250), times_s[77:])


def test_a_short_loss_is_a_gap_where_the_stamps_are_tidy_enough():
    rows = np.arange(15_000)
    true_s = (rows + 16 * (rows // 5000)) / 250
    np.testing.assert_allclose(lsl.steadied(true_s, -np.inf, 250, lsl.Jitter()), true_s, atol=1e-6)
    for stamps_s in (
        rows / 250 + np.repeat(np.random.default_rng(0).uniform(-0.02, 0.02, 600), 25),
        rows // 20 * 20 / 250,
    ):
        assert np.diff(lsl.steadied(stamps_s, -np.inf, 250, lsl.Jitter())).max() < 0.0045


def test_outlets_are_recorded_across_a_drop_and_only_loopback_is_addressed(tmp_path):
    can_isolate = (
        shutil.which("unshare") and not subprocess.run([*ALONE, "true"], capture_output=True).returncode
    )
    if not (can_isolate and importlib.util.find_spec("pylsl")):
        pytest.skip("needs pylsl, and a network namespace to keep the outlets in")
    trace = tmp_path / "trace"
    tracer = ["strace", "-f", "--seccomp-bpf", "-o", trace, "-e", "trace=connect,sendto,sendmsg,sendmmsg"]
    scenario = [sys.executable, Path(__file__).with_name("lsl_scenario.py"), tmp_path / "r.hrv"]
    command = [*ALONE, *(tracer if shutil.which("strace") else []), *scenario]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    said = json.loads(done.stdout)
    assert "'absent'" in said["refusal"]
    assert (said["named"], said["problem"]) == ("LSL chest strap", "")
    with open_project(tmp_path / "r.hrv") as project:
        chest, thigh = project.recording.sensors
        (ecg,) = chest.channels
        assert (chest.site, thigh.site, ecg.kind, ecg.unit, ecg.mean()) == (
            "trunk",
            "thigh",
            "ecg",
            "mV",
            0.5,
        )
        assert {each.name: round(each.mean(), 5) for each in thigh.of_kind("acc")} == {"x": 0, "y": 0, "z": 1}
        assert np.diff(ecg.times()).max() > 0.9
        assert ecg.end_s == pytest.approx(thigh.channels[0].end_s, abs=0.3)
        assert "markers" in project.recording.warnings[0]
    if trace.exists():
        assert set(re.findall(r'inet_addr\("(.*?)"\)|AF_INET6', trace.read_text())) == {"127.0.0.1"}
