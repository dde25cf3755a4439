"""Lining up the clocks of sensors: by marked moments, by numbers, or from shared movement."""

from PySide6.QtWidgets import QLineEdit

from hrv_gui.model import Clock, InputError, Sensor, edits
from hrv_gui.model.distant_clocks import clock_groups
from hrv_gui.plugin.parameters import Parameter
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.services import Services
from hrv_gui.ui.time_text import duration_text
from hrv_gui.ui.timeline.timeline import Timeline
from hrv_gui.ui.widgets import FormDialog, button, plain_label, row_of

# Two pairs of marks closer together than this say more about the marking than about drift.
_SHORTEST_BASE_S = 300.0
_USUAL_REACH_S = 120.0


class Clocks:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self.session, self._job = timeline, timeline.session, Job(timeline)
        self._mark: tuple[str, float] | None = None
        self._anchor: tuple[str, Clock, float] | None = None
        self.session.opened.connect(self.forget_marks)

    def forget_marks(self) -> None:
        self._mark = self._anchor = None

    def offer_to_align_starts(self, services: Services) -> None:
        project = self.session.project
        if self.session.finish_live or len(groups := clock_groups(project)) < 2:
            return

        def accept() -> None:
            services.show_notice()
            self.session.perform(self.align_starts)

        apart = duration_text(groups[1].start_s - groups[0].start_s)
        services.show_notice(
            f"{groups[1].names[0]} starts {apart} after {groups[0].names[0]}. "
            "If they were recorded together, one of the clocks is wrong.",
            *project.problems,
            offer=("Align their starts", accept),
        )

    def align_starts(self) -> None:
        if not (changes := edits.align_starts(self.session.project)):
            raise InputError("No files lie far apart. To move one sensor, use Edit > Align sensors.")
        self.session.apply("Align the starts", *changes)
        self.session.view.show_all()
        self.session.place_cursor(self.session.view.start_s)
        self.session.said.emit(
            "The files start together. That is a guess: refine it with Edit > Align sensors."
        )

    def mark_moment(self) -> None:
        """First in the sensor whose clock is right, then in the other. A second pair gives the drift too."""
        session, sensor = self.session, self._current_sensor()
        if sensor is None:
            raise InputError("Click the moment on a sensor's lane first.")
        if self._mark is None or self._mark[0] == sensor.name:
            self._mark = (sensor.name, session.cursor_s)
            session.said.emit(
                f"Marked in {sensor.name}. Now mark the same moment in the sensor that is to move."
            )
            return
        true_s, own_s, drift_ppm = (
            self._mark[1],
            sensor.clock.to_sensor(session.cursor_s),
            sensor.clock.drift_ppm,
        )
        if (
            self._anchor
            and self._anchor[:2] == (sensor.name, sensor.clock)
            and abs(own_s - self._anchor[2]) >= _SHORTEST_BASE_S
        ):
            drift_ppm = (
                (true_s - sensor.clock.to_recording(self._anchor[2])) / (own_s - self._anchor[2]) - 1
            ) * 1e6
        self._mark = None
        clock = Clock(true_s - Clock(0, drift_ppm).to_recording(own_s), drift_ppm)
        session.set_clock(sensor.name, clock)
        session.place_cursor(true_s)
        self._anchor = (sensor.name, clock, own_s)

    def ask(self) -> None:
        from hrv_gui.motion import Alignment, estimate_clock

        session = self.session
        sensors = {each.name: each for each in session.project.recording.sensors if not each.derived}
        if not sensors:
            raise InputError("This recording has no sensors.")
        dialog = FormDialog(
            self._timeline,
            "Align sensors",
            "Beats and results follow their sensor. You can also Ctrl+drag a sensor's lane, or mark the same "
            "moment in two sensors with K.",
        )
        moving = dialog.add_choice(
            "Move", list(sensors), (self._current_sensor() or list(sensors.values())[-1]).name
        )
        offset, drift = dialog.add_text("Offset (s)"), dialog.add_text("Drift (ppm)")
        others = [name for name in sensors if name != moving.currentText()]
        other = min(others, key=lambda name: not sensors[name].of_kind("acc"), default="")
        reference, verdict = dialog.add_choice("To match", list(sensors), other), plain_label()
        reach = dialog.add_text("Largest offset to try (s)", f"{_USUAL_REACH_S:g}")

        def show(clock: Clock) -> None:
            offset.setText(f"{clock.offset_s:.4f}")
            drift.setText(f"{clock.drift_ppm:.3f}")

        def found(alignment: Alignment) -> None:
            verdict.setText(alignment.summary)
            if alignment.is_sure:
                show(alignment.clock)
            dialog.adjustSize()

        def start_together() -> None:
            first_s, own_s = (
                min(each.start_s for each in sensors[box.currentText()].channels)
                for box in (reference, moving)
            )
            clock = sensors[moving.currentText()].clock
            show(Clock(clock.offset_s + first_s - own_s, clock.drift_ppm))

        def find() -> None:
            try:
                reach_s = _number("The largest offset", reach)
                # The search starts from the clock in the form, which may have been set roughly first.
                clock = typed_clock()
            except InputError as error:
                verdict.setText(str(error))
                return
            pair = sensors[reference.currentText()], sensors[moving.currentText()]
            verdict.setText(
                "Choose two different sensors." if pair[0] is pair[1] else "Looking for shared movement…"
            )
            if pair[0] is not pair[1]:
                self._job.start(
                    "Aligning",
                    lambda progress: estimate_clock(
                        pair[0], pair[1].with_clock(clock), max_offset_s=reach_s, progress=progress
                    ),
                    found,
                    lambda error: verdict.setText(str(error)),
                )

        def typed_clock() -> Clock:
            return Clock(_number("The offset", offset), _number("The drift", drift))

        dialog.form.addRow(
            row_of(button("Start together", start_together), button("Find from shared movement", find))
        )
        dialog.form.addRow(verdict)
        dialog.finished.connect(self._job.cancel)
        moving.textActivated.connect(lambda name: show(sensors[name].clock))
        show(sensors[moving.currentText()].clock)
        dialog.ask(lambda: session.set_clock(moving.currentText(), typed_clock()))

    def _current_sensor(self) -> Sensor | None:
        timeline = self._timeline
        name = next((plan.sensor for plan in timeline.plans if plan.key == timeline.current_key), "")
        sensor = self.session.project.recording.sensor(name)
        return None if sensor is None or sensor.derived else sensor


def _number(name: str, field: QLineEdit) -> float:
    return float(Parameter(name, 0.0).parse(field.text().replace(",", ".")))
