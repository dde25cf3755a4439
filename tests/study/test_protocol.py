from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrv_gui import (
    ClockPhase,
    EventPhase,
    InputError,
    Project,
    Protocol,
    Track,
    load,
    open_study,
    read_phase_log,
    run_plugin,
    save_project,
)
from hrv_gui.model import Recording
from hrv_gui.plugin.runner import Runner
from hrv_gui.study.protocol.texts import suggest_marks
from hrv_gui.workflow.protocol.tracks import EVENTS, PHASES, apply_protocol

TILTS = Protocol({"Stand up": "stand-up", "Tilt up": "tilt"}, ("Supine",))


def recording(notes=(), length_s=1000, start=None, step_s=1.0):
    beats = Track("beats", "beats", np.arange(0, length_s + 1, step_s), 0, "N")
    typed = Track("typed", "events", [at for at, _ in notes], 0, [text for _, text in notes], meaning="notes")
    return Project(Recording("r", start_time=start), [beats, typed])


def phases(project, protocol, name="r"):
    apply_protocol(project, protocol, name)
    track = project.track(PHASES)
    return list(zip(track.label, track.onset, track.end, strict=True))


@pytest.fixture(scope="module")
def runner():
    with Runner() as runner:
        yield runner


def test_a_phase_stays_between_the_neighbouring_events_and_ends():
    project = recording([(200, "Stand  up "), (350, "Supine"), (600, "Tilt up"), (670, "Supine")])
    around = (EventPhase("rest", -300, 0), EventPhase("steady", 60, 180))
    assert phases(project, replace(TILTS, phases=around)) == [
        ("stand-up: rest", 0, 200),
        ("stand-up: steady", 260, 350),
        ("tilt: rest", 350, 600),
        ("tilt: steady", 660, 660),
    ]
    assert project.track(PHASES).columns["reason"][-1] == "only 10 s of the phase's 120 s are there"
    assert not apply_protocol(project, replace(TILTS, phases=around), "r")
    assert apply_protocol(project, Protocol(), "r")
    assert project.tracks.keys() == {"beats", "typed"}
    assert not project.settings


def test_a_detector_adds_no_events_to_a_persons():
    project = recording([(200, "Stand up")])
    found = Track(
        "found", "events", [205, 350, 700], 0, ["Stand up", "Supine", "Stand up"], info={"detector": "x"}
    )
    project.tracks["found"] = found
    apply_protocol(project, TILTS, "r")
    assert project.track(EVENTS).onset.tolist() == [200, 350]


def test_a_note_starts_a_phase_and_own_phases_stay():
    project = recording([(100, "go"), (300, "pause"), (400, "stop")])
    project.tracks["phases"] = Track("phases", "intervals", [500], [50], ["mine"])
    protocol = Protocol(ends=("stop",), labels={"go": "task", "pause": "rest"})
    assert phases(project, protocol) == [("task", 100, 300), ("rest", 300, 400), ("mine", 500, 550)]
    assert project.best("phases").name == PHASES


@given(st.integers(0, 23), st.integers(0, 23), st.integers(1, 23))
def test_a_clock_phase_covers_just_its_hours(first_hour, from_hour, hours):
    project = recording(length_s=72 * 3600, start=datetime(2024, 3, 12, first_hour), step_s=3600)
    night = ClockPhase("night", f"{from_hour}:00", f"{(from_hour + hours) % 24}:00")
    found = [(start, end) for _, start, end in phases(project, Protocol(phases=(night,))) if end > start]
    assert len(found) in (3, 4)
    for start_s, end_s in found:
        assert hours / 2 <= (end_s - start_s) / 3600 <= hours
        assert all(
            (first_hour + hour - from_hour) % 24 < hours for hour in np.arange(start_s, end_s, 3600) / 3600
        )


def test_a_recording_without_a_clock_says_so():
    project = recording()
    assert phases(project, Protocol(phases=(ClockPhase("night", "23:00", "06:00"),))) == []
    assert "no clock time" in project.track(PHASES).run.notes[0]


def test_a_log_gives_each_person_their_own_times(tmp_path):
    projects = {name: recording(start=datetime(2024, 3, 12, 23, 55)) for name in ("007", "b", "c")}
    for name, project in projects.items():
        save_project(project, tmp_path / "study" / name).close()
    study, log = open_study(tmp_path / "study"), tmp_path / "log.csv"
    log.write_text(
        "participant_id;rest_start;rest_end\n7;23:54;00:05\nb;10;70.5\n"
        "c;2024-03-13 00:00;2024-03-13 00:01\nabsent;1;2\n"
    )
    Protocol(log=read_phase_log(log, study)).save(study.path)
    found = [phases(project, Protocol.load(study.path), name) for name, project in projects.items()]
    assert found == [[("rest", 0, 600)], [("rest", 10, 70.5)], [("rest", 300, 360)]]
    for row, cause in (("b,x,9,3", "must end after"), ("b,x,9,soon", "not a time"), ("b,x,9,", "both")):
        log.write_text(f"recording,phase,start,end\n{row}\n")
        with pytest.raises(InputError, match=f"log.csv: line 2: .*{cause}"):
            read_phase_log(log, study)


@pytest.mark.parametrize(
    "content",
    [
        "[]",
        '{"hrv_gui_protocol": 1, "phases": [{"name": "x"}]}',
        '{"hrv_gui_protocol": 1, "events": {"a": 3}}',
    ],
)
def test_a_damaged_protocol_is_refused_by_name(tmp_path, content):
    (tmp_path / "protocol.json").write_text(content)
    with pytest.raises(InputError, match=r"protocol\.json"):
        Protocol.load(tmp_path)


def test_suggestions_take_the_start_of_an_event_and_nothing_doubtful():
    texts = [
        "Start fast tilt up",
        "End fast tilt up",
        "Failed to stand up",
        "Stand-up",
        "Back to supine",
        "Cough",
    ]
    assert suggest_marks(texts) == {
        "Start fast tilt up": ("event", "rapid tilt"),
        "Stand-up": ("event", "stand-up"),
        "Back to supine": ("end", ""),
    }


def test_a_run_follows_a_corrected_note(runner):
    project = recording([(200, "Stand up"), (350, "Supine")])
    apply_protocol(project, TILTS, "r")
    table = run_plugin(project, "orthostatic", runner=runner).tracks["orthostatic"]
    assert (table.label[0], table.onset[0], table.columns["upright_s"][0]) == ("stand-up", 200, 150)
    project.apply("Move", project.put(project.track("typed").replace(onset=[210, 350])))
    assert project.is_out_of_date(table)
    table = run_plugin(project, "orthostatic", runner=runner).tracks["orthostatic"]
    assert table.onset[0] == project.track(EVENTS).onset[0] == 210
    assert not project.is_out_of_date(table)


def test_a_file_named_phases_gives_a_table_that_other_tables_leave_alone(tmp_path, runner):
    (tmp_path / "rr.csv").write_text("rr_ms\n" + "1000\n" * 100 + "800\n" * 125)
    (tmp_path / "phases.tsv").write_text("onset\tduration\tlabel\n5\t90\tsitting\n110\t80\tstanding\n")
    project = load(tmp_path)

    def run(**settings):
        quick = {"measures": "mean_rr_ms", "lanes": "", "artefacts": "none", "window_s": 60}
        run_plugin(project, "hrv", quick | settings, runner=runner)
        return {name: each.label[0] for name, each in project.tracks.items() if each.kind == "table"}

    assert run(per="phase") == {"hrv@hrv": "sitting"}
    assert project.track("hrv@hrv").columns["mean_rr_ms"] == pytest.approx([1000, 800])
    assert run(per="window") == {"hrv@hrv": "window", "hrv@hrv phases": "sitting"}
    run(table_name="whole")
    assert run(per="phase") == {"hrv@hrv": "sitting", "hrv@hrv whole": "recording"}
