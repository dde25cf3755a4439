"""Lining up the clocks of sensors: by marked moments, by numbers, or from shared movement."""

from hrv_gui.model import Clock, InputError, Sensor
from hrv_gui.plugin.parameters import Parameter
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.timeline.timeline import Timeline
from hrv_gui.ui.widgets import FormDialog, button, plain_label

# Two pairs of marks closer together than this say more about the marking than about drift.
_SHORTEST_BASE_S = 300.0


class Clocks:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self.session, self._job = timeline, timeline.session, Job(timeline)
        self._mark: tuple[str, float] | None = None
        self._anchor: tuple[str, Clock, float] | None = None
        self.session.opened.connect(self.forget_marks)

    def forget_marks(self) -> None:
        self._mark = self._anchor = None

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
        other = next((name for name in sensors if name != moving.currentText()), "")
        reference, verdict = dialog.add_choice("To match", list(sensors), other), plain_label()

        def show(clock: Clock) -> None:
            offset.setText(f"{clock.offset_s:.4f}")
            drift.setText(f"{clock.drift_ppm:.3f}")

        def found(alignment: Alignment) -> None:
            verdict.setText(alignment.summary)
            if alignment.is_sure:
                show(alignment.clock)
            dialog.adjustSize()

        def find() -> None:
            pair = sensors[reference.currentText()], sensors[moving.currentText()]
            verdict.setText(
                "Choose two different sensors." if pair[0] is pair[1] else "Looking for shared movement…"
            )
            if pair[0] is not pair[1]:
                self._job.start(
                    "Aligning",
                    lambda progress: estimate_clock(*pair, progress=progress),
                    found,
                    lambda error: verdict.setText(str(error)),
                )

        def submit() -> None:
            numbers = [
                Parameter(name, 0.0).parse(field.text().replace(",", "."))
                for name, field in (("The offset", offset), ("The drift", drift))
            ]
            session.set_clock(moving.currentText(), Clock(*map(float, numbers)))

        dialog.form.addRow(button("Find from shared movement", find))
        dialog.form.addRow(verdict)
        dialog.finished.connect(self._job.cancel)
        moving.textActivated.connect(lambda name: show(sensors[name].clock))
        show(sensors[moving.currentText()].clock)
        dialog.ask(submit)

    def _current_sensor(self) -> Sensor | None:
        timeline = self._timeline
        name = next((plan.sensor for plan in timeline.plans if plan.key == timeline.current_key), "")
        sensor = self.session.project.recording.sensor(name)
        return None if sensor is None or sensor.derived else sensor
