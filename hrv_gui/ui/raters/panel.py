"""The raters' agreement, and their disputes to step through and settle."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QHeaderView, QPushButton, QScrollArea, QVBoxLayout, QWidget

from hrv_gui.evaluation.wording import format_score
from hrv_gui.model import InputError, Track
from hrv_gui.raters.agreement import PAIR_HEADINGS, Agreement, agreement, rated_tracks, vote_text
from hrv_gui.raters.consensus import (
    Decision,
    by_majority,
    consensus_of,
    is_behind,
    outcome,
    progress_text,
    settled,
    settling,
)
from hrv_gui.ui.compare.comparing import Comparing
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.moments import Cell, MomentList
from hrv_gui.ui.raters.dialogs import ask_merge
from hrv_gui.ui.services import Services
from hrv_gui.ui.time_text import duration_text
from hrv_gui.ui.timeline.plan import track_key
from hrv_gui.ui.timeline.timeline import Timeline
from hrv_gui.ui.widgets import (
    Grid,
    button,
    choice_box,
    heading,
    menu_text,
    plain_label,
    row_of,
    set_choices,
    tip,
)

_EMPTY = (
    "No two raters have labelled the same thing yet. The other rater opens the same files, labels them, and "
    "chooses Edit > Send my labels. Merge that file here."
)
_MOST_CLASSES = 20
_CONTEXT_S = {"beats": 6, "events": 30, "intervals": 30}


class RatersView(QWidget):
    """`place` is the dispute in hand, among `found.disputed`."""

    def __init__(self, services: Services, comparing: Comparing, timeline: Timeline) -> None:
        super().__init__()
        self._services, self.session, self.job = services, services.session, Job(self)
        self._comparing, self._timeline = comparing, timeline
        self.found: Agreement | None = None
        self.place: int | None = None
        self._asked: object = None
        self.meaning_box, self.summary = choice_box("What was labelled"), heading()
        self.meaning_box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.progress, self.empty = plain_label(), plain_label(_EMPTY)
        self.scores, self.disputes = Grid("Each pair of raters"), MomentList(self.session, "Disputes")
        self.sources = plain_label(faint=True)
        self.scores.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.merge_button = self._button("Merge a rater’s labels…", lambda: ask_merge(services))
        self.majority_button = self._button("Settle by majority", self._by_majority)
        self.rater_buttons: list[QPushButton] = []
        self.class_buttons: list[QPushButton] = []
        self._choices, self._classes = QHBoxLayout(), QHBoxLayout()
        self._lay_out()
        for rater in range(9):
            key = QShortcut(QKeySequence(f"Alt+{rater + 1}"), self)
            key.activated.connect(partial(self.session.perform, partial(self.settle_for, rater)))
        none = QShortcut(QKeySequence("Alt+0"), self)
        none.activated.connect(partial(self.session.perform, partial(self.settle_as, None)))
        self.disputes.chosen.connect(self._visit)
        self.scores.cellClicked.connect(lambda: self.session.perform(lambda: self.step(1)))
        for signal in (self.meaning_box.activated, self.session.opened, self.session.edited):
            signal.connect(self._refresh)
        self._show(None)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def step(self, direction: int) -> None:
        """To the next or the previous open dispute, going round at the ends."""
        found = self._current()
        left = np.flatnonzero(~settled(self.session.project, found))
        if not len(left):
            self.session.said.emit("No dispute is open.")
            return
        if self.place is None:
            after = np.searchsorted(found.votes.onset[found.disputed[left]], self.session.cursor_s)
        else:
            after = np.searchsorted(left, self.place + (direction > 0))
        self.disputes.choose(int(left[(after - (direction < 0)) % len(left)]))

    def settle_for(self, rater: int) -> None:
        said = list(self._current().said(self._item()).items())
        if rater >= len(said):
            raise InputError(f"There are only {len(said)} raters.")
        self.settle_as(said[rater][1], said[rater][0])

    def settle_as(self, label: str | None, rater: str | None = None) -> None:
        changes = settling(self.session.project, self._current(), [Decision(self._item(), label, rater)])
        if self.session.apply(f"Settle a dispute as {vote_text(label)}", *changes):
            self.step(1)

    def _by_majority(self) -> None:
        project, found = self.session.project, self._current()
        self.session.apply(f"Settle {found.meaning} by majority", *by_majority(project, found))
        if left := np.count_nonzero(~settled(project, found)):
            self.session.said.emit(f"Disputes with no majority, which stay open: {left:,}")

    def _current(self) -> Agreement:
        if self.found is None or self.job.busy:
            raise InputError(
                "The agreement is being worked out." if self.job.busy else "First merge a rater's labels."
            )
        return self.found

    def _item(self) -> int:
        if self.place is None:
            raise InputError("First choose a dispute: click it, or press N.")
        return int(self._current().disputed[self.place])

    def _button(self, text: str, action: Callable[[], object]) -> QPushButton:
        made = button(text, lambda: self.session.perform(action))
        made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        return made

    def _lay_out(self) -> None:
        self._body = QWidget()
        figures, listing = QVBoxLayout(), QVBoxLayout()
        figures.addWidget(self.scores)
        figures.addWidget(self.sources)
        figures.addStretch()
        for row, title in ((self._choices, "Settle for"), (self._classes, "or as")):
            row.addWidget(label := plain_label(title, wrap=False))
            label.setMinimumWidth(65)
        self._classes.addStretch()
        self._choices.addStretch()
        self._choices.addWidget(self.majority_button)
        listing.addWidget(self.disputes, 1)
        listing.addLayout(self._choices)
        listing.addLayout(self._classes)
        body = QHBoxLayout(self._body)
        body.setContentsMargins(0, 0, 0, 0)
        body.addLayout(figures)
        body.addLayout(listing, 1)
        self.summary.setWordWrap(False)
        top = row_of(self.meaning_box, self.summary, self.progress, self.empty, self.merge_button)
        for stretching in (self.progress, self.empty):
            top.setStretchFactor(stretching, 1)
        layout = QVBoxLayout(self)
        layout.addLayout(top)
        layout.addWidget(self._body, 100)
        layout.addStretch(1)

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        project, rules = self.session.project, self._comparing.rules
        rated = {} if self.session.blind else rated_tracks(project)
        set_choices(self.meaning_box, list(rated), self.meaning_box.currentText())
        meaning = self.meaning_box.currentText()
        self.empty.setText("Other raters are hidden while you label blind." if self.session.blind else _EMPTY)
        tracks, scheme = rated.get(meaning), project.scheme(meaning)
        if (tracks, rules, scheme) == self._asked:
            self._show_progress()
            return
        self._asked = (tracks, rules, scheme)
        if tracks is None:
            self.job.cancel()
            self._show(None)
        else:
            self.job.start(
                "Agreement", lambda _: agreement(tracks, rules, scheme), self._show, self._services.show_error
            )

    def _show(self, found: Agreement | None) -> None:
        self.found, self.place = found, None
        self.empty.setVisible(found is None)
        for widget in (self.meaning_box, self.summary, self.progress, self._body):
            widget.setVisible(found is not None)
        if found is None:
            self.disputes.show_rows(None, [])
            return
        names = ", ".join(each.name for each in found.tracks.values())
        self.summary.setText(f"Fleiss’s kappa {format_score('kappa', found.fleiss_kappa)}")
        self.sources.setText(f"From {names}.")
        cells = zip(*([text for text, _ in found.numbers(pair)] for pair in found.pairs), strict=True)
        self.scores.fill(PAIR_HEADINGS, [f"{each.first}, {each.second}" for each in found.pairs], list(cells))
        self.scores.setFixedWidth(min(130 + 110 * len(found.pairs), 560))
        for widget in (self.scores, self.summary):
            widget.setToolTip(tip(found.method()))
        self._offer_choices(found)
        self._list(found)
        self._show_progress()

    def _offer_choices(self, found: Agreement) -> None:
        for old in (*self.rater_buttons, *self.class_buttons):
            old.hide()
            old.deleteLater()
        self.rater_buttons = [
            self._button(
                menu_text(f"{rater[:16]} (Alt+{at + 1})" if at < 9 else rater), partial(self.settle_for, at)
            )
            for at, rater in enumerate(found.tracks)
        ]
        for at, made in enumerate(self.rater_buttons):
            made.setToolTip("Settle the dispute for this rater’s label, and go to the next")
            self._choices.insertWidget(at + 1, made)
        known = [each.name for each in self.session.project.scheme(found.meaning).classes]
        self.class_buttons = [
            self._button(menu_text(vote_text(label)), partial(self.settle_as, label))
            for label in (*list(dict.fromkeys([*known, *found.votes.classes]))[:_MOST_CLASSES], None)
        ]
        self.class_buttons[-1].setText("nothing (Alt+0)")
        for at, made in enumerate(self.class_buttons):
            made.setFixedWidth(made.fontMetrics().horizontalAdvance(made.text()) + 16)
            self._classes.insertWidget(at + 1, made)

    def _list(self, found: Agreement) -> None:
        items = found.disputed

        def said(rater: str, _: Track, row: int) -> str:
            return vote_text(found.said(items[row])[rater])

        def decided(_: Track, row: int) -> str:
            consensus = consensus_of(self.session.project, found.meaning)
            if consensus is None or not self._settled[row]:
                return "open"
            return vote_text(outcome(consensus, found, items[row]))

        self._settled = settled(self.session.project, found)
        columns: list[tuple[str, Cell]] = [(rater, partial(said, rater)) for rater in found.tracks]
        if found.kind == "intervals":
            columns.insert(0, ("Lasts", lambda rows, row: duration_text(rows.duration[row])))
        listed = Track("disputes", "intervals", found.votes.onset[items], found.votes.duration[items])
        self.disputes.show_rows(listed, [*columns, ("Consensus", decided)])
        for column in range(1, len(columns) + 2):
            self.disputes.horizontalHeader().setSectionResizeMode(column, QHeaderView.ResizeMode.Stretch)

    def _show_progress(self) -> None:
        if self.found is not None:
            project = self.session.project
            self._settled = settled(project, self.found)
            self.progress.setText(
                progress_text(project, self.found) + " N and P step through them." * (not self._settled.all())
            )
            behind = is_behind(project, self.found)
            self.majority_button.setText("Renew, by majority" if behind else "Settle by majority")
            self.disputes.viewport().update()

    def _reveal_lanes(self, found: Agreement) -> None:
        timeline = self._timeline
        area = timeline.findChild(QScrollArea)
        for track in (consensus_of(self.session.project, found.meaning), *found.tracks.values()):
            lane = None if track is None else timeline.lanes.get(track_key(track.name))
            if area and lane and lane.isVisible():
                area.ensureVisible(0, lane.geometry().center().y(), 0, lane.height() // 2)

    def _visit(self, place: int) -> None:
        if (found := self.found) is not None:
            self.place, item = place, found.disputed[place]
            start_s = float(found.votes.onset[item])
            end_s = start_s + float(found.votes.duration[item])
            self.session.go_to(start_s, end_s, _CONTEXT_S[found.kind])
            # With no lane active, a stray class key cannot change a rater's own labels.
            self.session.select("", span=(start_s, end_s) if end_s > start_s else None)
            self._reveal_lanes(found)
            said = "; ".join(f"{rater}: {vote_text(label)}" for rater, label in found.said(item).items())
            self.session.said.emit(f"Dispute {place + 1:,} of {len(found.disputed):,}. {said}")
