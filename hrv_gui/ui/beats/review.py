"""The review bench: the queue of doubtful beats or stand-ups, worst first."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QProgressBar, QSplitter, QTabWidget, QVBoxLayout, QWidget

from hrv_gui.model import InputError, Project, Track, edits
from hrv_gui.model.roles import COPIED_FROM
from hrv_gui.ui.beats.plots import PoincarePlot, ShapeGallery
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.label.labelling import Labelling
from hrv_gui.ui.moments import Cell, MomentList
from hrv_gui.ui.services import Services
from hrv_gui.ui.widgets import button, choice_box, heading, plain_label, set_titled_choices
from hrv_gui.workflow.review import CONTEXT_S, decided_s, merge_detection, review_by_effect, review_queue
from hrv_gui.workflow.review.effect import advice
from hrv_gui.workflow.review.stand_ups import can_review, stand_ups_to_review
from hrv_gui.workflow.running import Result

_BEATS_AT_ONCE = 20_000
_VIEW_S, _STAND_UP_VIEW_S = 8.0, 90.0
_BY_CONFIDENCE = "confidence"
_ORDERS = {
    "rmssd_ms": "By effect on RMSSD",
    "sdnn_ms": "By effect on SDNN",
    "mean_hr_bpm": "By effect on heart rate",
    _BY_CONFIDENCE: "By confidence",
}
_QUEUE_COLUMNS: list[tuple[str, Cell]] = [
    ("Sure", lambda queue, row: f"{100 * queue.columns['confidence'][row]:.0f} %"),
    ("Reason", lambda queue, row: queue.label[row]),
]
_EFFECT_COLUMNS: list[tuple[str, Cell]] = [
    ("Effect", lambda queue, row: f"{queue.columns['effect_pct'][row]:.1f} %"),
    ("Reason", lambda queue, row: queue.label[row] + ("" if queue.columns["used"][row] else ", left out")),
]


class ReviewPanel(QWidget):
    """The list holds the queue or, while several beats are selected, those beats."""

    def __init__(self, services: Services, labelling: Labelling, offer: QWidget | None = None) -> None:
        super().__init__()
        self._services, self.session, self._job = services, services.session, Job(self)
        self.queue: Track | None = None
        self._queue_of: list[object] = []
        # The times of the queue down to the moment visited last.
        self._passed_s = np.empty(0)
        self._advice = ""
        self.order_box, self.advice = choice_box("Order of the queue"), plain_label(faint=True)
        for order, text in _ORDERS.items():
            self.order_box.addItem(text, order)
        self.order_box.setToolTip(
            "The effect on the pinned span, or else on the rows of the HRV table, or else on all beats"
        )
        self.track_box, self.progress, self.title = choice_box("Beats to review"), QProgressBar(), heading()
        self.progress.setAccessibleName("Review progress")
        self.hint = plain_label("There are no beats yet. Detect > Detect beats (Ctrl+B) finds them.")
        self.moments, self.poincare, self.gallery = (
            MomentList(self.session, "Review queue"),
            PoincarePlot(self.session),
            ShapeGallery(self.session),
        )
        self._for_beats_only: list[QWidget] = [self.order_box]
        self._lay_out(labelling, offer)
        self._later = QTimer(self, singleShot=True, interval=60)
        self._later.timeout.connect(self._show_views)
        self.track_box.activated.connect(self._choose_track)
        self.order_box.currentIndexChanged.connect(self._choose_order)
        self.session.pinned.connect(self._choose_order)
        self.moments.chosen.connect(self._visit)
        self.views.currentChanged.connect(self._show_views)
        for signal in (self.session.opened, self.session.selection_changed, self.session.appearance_changed):
            signal.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def step(self, direction: int) -> None:
        """On from the last visited moment, even if that one has since left the queue."""
        listed, order = self.moments.track, np.asarray(self.moments.order, np.intp)
        if listed is None or not len(order):
            raise InputError("The queue is empty." if self.queue is not None else self.hint.text())
        time_s = listed.onset[order]
        if listed is self.queue:
            same = np.isin(time_s, self._passed_s[-1:])
            before = int(np.append(same if same.any() else ~np.isin(time_s, self._passed_s), True).argmax())
        else:
            same, before = time_s == self.session.cursor_s, int((time_s < self.session.cursor_s).sum())
        still_listed = bool(same.any())
        self.moments.choose((before + still_listed if direction > 0 else before - 1) % len(order))

    def accept(self) -> None:
        """The beats in the selection are right; with none, so is the lack of one at the cursor."""
        session = self.session
        if (stand_ups := self._stand_ups()) is not None:
            if session.active is not stand_ups or not len(session.rows):
                self.step(1)
                return
            beats = stand_ups
        else:
            beats = self._beats()
        rows = session.rows if session.active is beats else np.empty(0, np.intp)
        if not len(rows) and session.span:
            rows = beats.between(*session.span)
        if (
            session.edit_rows(beats, "Accept", lambda target: edits.confirm(target, rows)) is not None
            and self.isVisible()
        ):
            self.step(1)

    def mark_unreadable(self) -> None:
        """The selected time, or else from the beat before the cursor to the one after."""
        session, beats, cursor_s = self.session, self._beats(), self.session.cursor_s
        before, after = np.searchsorted(beats.onset, [cursor_s - 0.05, cursor_s + 0.05])
        start_s = beats.onset[before - 1] + 0.1 if before else cursor_s - 0.5
        end_s = beats.onset[after] - 0.1 if after < len(beats) else cursor_s + 0.5
        span = session.span or (min(start_s, cursor_s - 0.05), max(end_s, cursor_s + 0.05))
        quality = session.project.best("quality")
        if quality is None:
            quality = Track(
                session.project.unused_name("quality"), "intervals", meaning="quality", sensor=beats.sensor
            )
        session.edit_rows(quality, "Mark unreadable", lambda target: edits.add(target, *span, "unreadable"))
        session.select(beats.name)

    def detect_again(self) -> None:
        session, beats, plugins, span = self.session, self._beats(), self._services.plugins, self.session.span
        if span is None:
            raise InputError("First select the time to detect again: Shift+drag on the ECG.")

        def merge(results: list[Result]) -> None:
            found, track = results[-1].tracks["beats"], session.tracks.get(beats.name, beats)
            change = session.edit_rows(
                track,
                "Detect again",
                lambda target: merge_detection(session.project, target, found, span),
                decided=False,
            )
            if change is not None:
                session.said.emit(
                    f"{len(change.removed)} beats gave way to {len(change.added)}; your corrections stay."
                )

        chosen, around_s = (
            plugins.catalogue.plugins.get(plugins.chosen),
            (span[0] - CONTEXT_S, span[1] + CONTEXT_S),
        )
        if chosen and chosen.gives[:1] == ("beats",):
            plugins.run(chosen.name, span_s=around_s, then=merge)
        else:
            plugins.run_default("beats", around_s, merge)

    def _stand_ups(self) -> Track | None:
        """They take the place of the beats while their lane is active, or if there are no beats."""
        session = self.session
        if (active := session.active) is not None and can_review(active):
            return active if (copy := session.copy_of(active)) is None else copy
        has_beats = session.beats is not None and len(session.beats)
        return None if has_beats else stand_ups_to_review(session.in_view)

    def _beats(self) -> Track:
        if self.session.beats is None:
            raise InputError(self.hint.text())
        return self.session.beats

    def _lay_out(self, labelling: Labelling, offer: QWidget | None) -> None:
        keys = QGridLayout()
        actions: list[tuple[str, Callable[[], object]]] = [
            ("Next (N)", lambda: self.step(1)),
            ("Accept (Space)", self.accept),
            ("Delete (Del)", labelling.delete),
            ("Add (A)", labelling.add_beat),
            ("Unreadable (U)", self.mark_unreadable),
            ("Again (R)", self.detect_again),
        ]
        for at, (text, action) in enumerate(actions):
            keys.addWidget(made := button(text, partial(self.session.perform, action)), at // 3, at % 3)
            made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            made.setMinimumWidth(60)
            self._for_beats_only += [made] * (at >= 3)
        made.setToolTip("Detect again in the selected time, with the plugin and settings of the Detect panel")
        keys.setSpacing(3)
        self.views = QTabWidget()
        self._for_beats_only.append(self.views)
        self.views.addTab(self.poincare, "Poincaré")
        self.views.addTab(self.gallery, "Shapes")
        for widget in (self.views, self.track_box, self.order_box):
            widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        upper = QVBoxLayout(top := QWidget())
        upper.setContentsMargins(0, 0, 0, 0)
        for part in (self.track_box, self.order_box, self.progress):
            upper.addWidget(part)
        upper.addLayout(keys)
        if offer is not None:
            upper.addWidget(offer)
        upper.addWidget(self.title)
        upper.addWidget(self.advice)
        upper.addWidget(self.moments)
        self._body = QSplitter(Qt.Orientation.Vertical)
        self._body.addWidget(top)
        self._body.addWidget(self.views)
        self._body.setSizes([400, 320])
        layout = QVBoxLayout(self)
        layout.addWidget(self.hint, alignment=Qt.AlignmentFlag.AlignTop)
        layout.addWidget(self._body)

    def _choose_track(self) -> None:
        self._passed_s = np.empty(0)
        self.session.select(self.track_box.currentData())

    def _choose_order(self) -> None:
        self._passed_s = np.empty(0)
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        session, stand_ups = self.session, self._stand_ups()
        beats = session.beats if stand_ups is None else stand_ups
        empty = beats is None or not len(beats)
        for widget in self._for_beats_only:
            widget.setVisible(stand_ups is None)
        self.hint.setVisible(empty)
        self._body.setVisible(not empty)
        if beats is None or empty:
            self.queue, self._queue_of = None, []
            self.moments.show_rows(None, [])
            return
        set_titled_choices(
            self.track_box,
            [
                each.name
                for each in session.tracks.values()
                if (each.kind == "beats" or can_review(each)) and len(each)
            ],
            session.title,
            beats.name,
        )
        state = [
            beats,
            self.order_box.currentData(),
            session.pinned_span,
            *(
                each
                for each in session.project.tracks.values()
                if each.meaning in ("beats", "quality", "review", "hrv")
            ),
        ]
        if state != self._queue_of:
            self._queue_of = state
            self._find_queue(session.project.snapshot(), beats)
        self._list()
        self._later.start()

    def _find_queue(self, project: Project, beats: Track) -> None:
        order, span_s = self.order_box.currentData(), self.session.pinned_span
        order = order if beats.kind == "beats" else _BY_CONFIDENCE

        def find() -> Track:
            if order == _BY_CONFIDENCE:
                return review_queue(project, beats.name)
            return review_by_effect(project, beats.name, order, span_s)

        def show(queue: Track) -> None:
            self._advice = "" if order == _BY_CONFIDENCE or not len(queue) else advice(queue, order)
            self.queue, done = queue, len(decided_s(project, beats.name))
            if beats.kind != "beats":
                self._advice = "Space accepts one, and Del removes it. Until then it is not counted as valid."
                done = int(np.sum(beats.columns.get(edits.CONFIRMED, 0)))
                source = project.tracks.get(beats.info.get(COPIED_FROM, ""), beats)
                done += max(len(source) - len(beats), 0)
            self.progress.setRange(0, max(done + len(queue), 1))
            self.progress.setValue(done if len(queue) else self.progress.maximum())
            self.progress.setFormat(f"{done:,} reviewed, {len(queue):,} to go")
            self._list()

        if len(beats) > _BEATS_AT_ONCE:
            self._job.start("Review", lambda _: find(), show, self._services.show_error)
        else:
            self._job.cancel()
            show(find())

    def _list(self) -> None:
        session, queue = self.session, self.queue
        if session.beats is not None and session.active is session.beats and len(session.rows) > 1:
            self.title.setText(f"{len(session.rows):,} selected: a digit or Del acts on all")
            self.advice.hide()
            self.moments.show_rows(
                session.beats, [("Class", lambda beats, row: beats.label[row])], session.rows.tolist()
            )
        elif queue is not None and queue is not self.moments.track:
            what = "beats" if self._stand_ups() is None else "stand-ups"
            self.title.setText(f"Doubtful {what}, worst first" if len(queue) else "Nothing is left to review")
            self.advice.setText(self._advice)
            self.advice.setVisible(bool(self._advice and len(queue)))
            by_effect = "place" in queue.columns
            order = np.argsort(queue.columns["place" if by_effect else "confidence"], kind="stable")
            self.moments.show_rows(queue, _EFFECT_COLUMNS if by_effect else _QUEUE_COLUMNS, order.tolist())

    def _show_views(self) -> None:
        if self.session.beats is not None and self.isVisible():
            (self.gallery if self.views.currentIndex() else self.poincare).show_beats(self.session.beats)

    def _visit(self, row: int) -> None:
        session, listed, stand_ups = self.session, self.moments.track, self._stand_ups()
        beats = self._beats() if stand_ups is None else stand_ups
        assert listed is not None
        time_s = float(listed.onset[row])
        session.go_to(time_s, time_s, _VIEW_S if stand_ups is None else _STAND_UP_VIEW_S)
        if listed is self.queue:
            order = list(self.moments.order)
            self._passed_s = listed.onset[order[: order.index(row) + 1]]
            session.select(beats.name, beats.between(time_s - 1e-6, time_s + 1e-6)[:1])
            remark = "" if len(session.rows) else ": another detector has a beat here"
            is_normal = len(session.rows) and beats.label[session.rows[0]] == "N"
            if is_normal and "used" in listed.columns and not listed.columns["used"][row]:
                remark = ", and left out of HRV. Space takes it as normal; another class keeps it out."
            session.said.emit(listed.label[row].capitalize() + remark)
