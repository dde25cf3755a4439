"""The recordings of the study, with their state and score. A click opens one."""

import re
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtGui import QColor, QFont, QKeySequence, QShortcut
from PySide6.QtWidgets import QHeaderView, QSizePolicy, QTableView, QVBoxLayout, QWidget

from hrv_gui.ui.services import Services
from hrv_gui.ui.study.navigation import StudyNavigation
from hrv_gui.ui.study.states import StudyStates
from hrv_gui.ui.table_model import Role, TableModel
from hrv_gui.ui.widgets import choice_box, heading, make_compact, plain_label, row_of, set_titled_choices, tip

if TYPE_CHECKING:
    from hrv_gui.study.members import State

NAME, GROUP, STATE, SCORE = range(4)
_TITLES = ("Name", "Group", "State", "%")
_HELP = (
    "Bold recordings need work.",
    "From participants.tsv",
    "The next thing that a recording needs",
    "Agreement of the chosen result with the labels. Click for worst first.",
)
_NEEDS = {
    "": "Done",
    "not calibrated": "Calibrate",
    "not labelled": "Label",
    "no reference declared": "Declare",
}
_LOWEST = "Lowest score"
_MOST_ROWS_IN_VIEW = 10


class StudyRows(TableModel):
    def __init__(self, states: StudyStates) -> None:
        super().__init__(states)
        self.states, self.result = states, _LOWEST
        self.names: list[str] = []
        self._column, self._descending = NAME, False
        self.titles, self.title_tips = _TITLES, _HELP

    def style(self, row: int, column: int, role: int) -> Any:
        name = self.names[row]
        state = self.states.known.get(name)
        if role == Role.ToolTipRole:
            return tip("\n".join([name, *filter(None, [self.states.members[name].group]), *_account(state)]))
        if role == Role.TextAlignmentRole and column == SCORE:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role == Role.FontRole and column == NAME and state and state.needs_work:
            font = QFont()
            font.setBold(True)
            return font
        if role == Role.ForegroundRole and column == STATE and state and (state.out_of_date or state.problem):
            return QColor(self.states.session.theme.error)
        return None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._column, self._descending = column, order == Qt.SortOrder.DescendingOrder
        self.names = sorted(self.states.members, key=_by_number)
        self.arrange()
        self.fill(_TITLES, len(self.names), lambda row, column: self._text(self.names[row], column))

    def arrange(self) -> None:
        """Recordings with no score come last either way."""
        known, members = self.states.known, self.states.members
        keys: tuple[Any, ...] = (
            _by_number,
            lambda name: members[name].group,
            lambda name: (not (name in known and known[name].needs_work), self._text(name, STATE)),
            lambda name: self._score(name) or 0,
        )
        self.names.sort(key=keys[self._column], reverse=self._descending)
        if self._column == SCORE:
            self.names.sort(key=lambda name: self._score(name) is None)

    def _score(self, name: str) -> float | None:
        scores = self.states.known[name].scores if name in self.states.known else {}
        return min(scores.values(), default=None) if self.result == _LOWEST else scores.get(self.result)

    def _text(self, name: str, column: int) -> str:
        state = self.states.known.get(name)
        if column in (NAME, GROUP):
            return name if column == NAME else self.states.members[name].group
        if state is None:
            return "…"
        if column == SCORE:
            return "–" if (score := self._score(name)) is None else f"{score:.1f}"
        if state.problem or state.out_of_date:
            return "Error" if state.problem else "Run again"
        return _NEEDS.get(state.needs_work, "Review")


class StudyPanel(QWidget):
    def __init__(self, services: Services, navigation: StudyNavigation) -> None:
        super().__init__()
        self._navigation, self.session, self.states = navigation, services.session, navigation.states
        self.rows, self.table = StudyRows(self.states), QTableView()
        self.title, self.summary = heading(), plain_label(faint=True, wrap=False)
        self.title.setWordWrap(False)
        for label in (self.title, self.summary):
            label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._result_title = services.plugins.result_title
        self.result_box = choice_box("Result to score")
        self.result_box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._set_up_table()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 0, 0)
        layout.setSpacing(3)
        layout.addLayout(row_of(self.title, self.result_box))
        layout.addWidget(self.table)
        layout.addWidget(self.summary)
        self.result_box.activated.connect(self._show_states)
        self.rows.modelReset.connect(self._mark_current)
        self.states.listed.connect(self._list)
        self.states.changed.connect(self._show_states)
        self.session.opened.connect(self._scroll_to_current)
        services.job.ended.connect(self._mark_current)
        self.hide()

    def _set_up_table(self) -> None:
        table, header = self.table, self.table.horizontalHeader()
        table.setModel(self.rows)
        make_compact(table, "Recordings of the study")
        table.verticalHeader().hide()
        table.setShowGrid(False)
        table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        table.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        header.setMinimumSectionSize(20)
        header.setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
        for column, widest in ((GROUP, "patients"), (STATE, "Run again"), (SCORE, "100.0")):
            header.resizeSection(column, table.fontMetrics().horizontalAdvance(widest) + 12)
        header.setSortIndicator(NAME, Qt.SortOrder.AscendingOrder)
        table.setSortingEnabled(True)
        table.clicked.connect(self._open)
        for key in ("Return", "Enter"):
            shortcut = QShortcut(QKeySequence(key), table, context=Qt.ShortcutContext.WidgetShortcut)
            shortcut.activated.connect(lambda: self._open(table.currentIndex()))

    def _list(self) -> None:
        study, table, header = self.session.study, self.table, self.table.horizontalHeader()
        self.rows.sort(header.sortIndicatorSection(), header.sortIndicatorOrder())
        self.setVisible(study is not None)
        if study is None:
            return
        self.title.setText(study.name)
        self.title.setToolTip(tip(str(study.path)))
        table.setColumnHidden(GROUP, not any(each.group for each in study.members))
        rows_px = min(len(study.members), _MOST_ROWS_IN_VIEW) * table.verticalHeader().defaultSectionSize()
        table.setMaximumHeight(rows_px + header.sizeHint().height() + 2 * table.frameWidth())
        table.setSizeAdjustPolicy(table.SizeAdjustPolicy.AdjustToContents)  # It shrinks above an analysis.

    def _show_states(self) -> None:
        known, count = self.states.known, len(self.states.members)
        results = sorted({result for state in known.values() for result in state.scores})
        set_titled_choices(
            self.result_box, [_LOWEST, *results], self._result_title, self.result_box.currentData()
        )
        self.rows.result = self.result_box.currentData()
        self.rows.layoutAboutToBeChanged.emit()
        self.rows.arrange()
        self.rows.layoutChanged.emit()
        self._mark_current()
        left = sum(bool(state.needs_work) for state in known.values())
        if len(known) < count:
            self.summary.setText(f"Looked at {len(known):,} of {count:,}…")
        else:
            self.summary.setText(f"Work left in {left:,} of {count:,}" + " (Ctrl+J)" * bool(left))

    def _mark_current(self) -> None:
        """Without scrolling, as the user may be looking elsewhere in the list."""
        self.table.setAutoScroll(False)
        if self.states.current in self.rows.names:
            self.table.selectRow(self.rows.names.index(self.states.current))
        else:
            self.table.clearSelection()
        self.table.setAutoScroll(True)

    def _scroll_to_current(self) -> None:
        self.table.scrollTo(self.table.currentIndex())

    def _open(self, index: QModelIndex) -> None:
        if index.isValid():
            self._navigation.visit(self.rows.names[index.row()])


def _by_number(name: str) -> list[str | int]:
    """s2 comes before s10."""
    return [int(part) if odd % 2 else part.casefold() for odd, part in enumerate(re.split(r"(\d+)", name))]


def _account(state: "State | None") -> list[str]:
    if state is None or state.problem:
        return [state.problem if state else "Not looked at yet"]
    marks = {"calibrated": state.calibrated, "labelled": state.labelled, "reviewed": state.reviewed}
    return [
        ", ".join(word if done else f"not {word}" for word, done in marks.items()).capitalize(),
        *["Results are out of date"] * state.out_of_date,
        *[f"Needs work: {state.needs_work}"] * bool(state.needs_work),
        *(f"{result}: {score:.1f} %" for result, score in state.scores.items()),
    ]
