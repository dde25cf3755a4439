"""The choices of an analysis: measures, factors, levels and tests."""

from collections.abc import Iterator

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QTabWidget,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from hrv_gui.study.stats.plan import AnalysisPlan
from hrv_gui.study.stats.running import measure_columns
from hrv_gui.study.stats.samples import BEFORE_AFTER, MOST_LEVELS, REPEAT, ordered_levels, sided_measures
from hrv_gui.study.stats.wording import column_of
from hrv_gui.study.table import StudyTable
from hrv_gui.ui.widgets import choice_box, plain_label, row_of, tip

_NAME = Qt.ItemDataRole.UserRole
_OF_THE_TABLE = {"label": "phase or event type", "event": "event type alone", "phase": "phase alone"}
_USUAL = ("rmssd_ms", "rmssd_ms_change_pct")


class PlanForm(QTabWidget):
    """Holds the measures and the levels. Its `factors` are a row for the view to place."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._table: StudyTable | None = None
        self._picked: list[str] = []
        self._only: dict[str, tuple[str, ...]] = {}
        self.within, self.between = choice_box("Within people"), choice_box("Between people")
        self.ranks, self.log = QCheckBox("By ranks"), QCheckBox("Log scale")
        self.reliability = QCheckBox("Reliability")
        self.search, self.measures, self.levels = QLineEdit(), QListWidget(), QTreeWidget()
        self.search.setPlaceholderText("Find a measure")
        self.levels.setHeaderHidden(True)
        self.reliability.setToolTip("The intraclass correlation between the levels within people")
        for name, widget in (("Find", self.search), ("Measures", self.measures), ("Levels", self.levels)):
            widget.setAccessibleName(name)
        page = QVBoxLayout(both := QWidget())
        page.setContentsMargins(0, 2, 0, 0)
        page.setSpacing(2)
        page.addWidget(self.search)
        page.addWidget(self.measures)
        self.addTab(both, "Measures")
        self.addTab(self.levels, "Levels")
        self.factors = row_of(
            plain_label("Within people", wrap=False),
            self.within,
            plain_label("Between", wrap=False),
            self.between,
            self.ranks,
            self.log,
            self.reliability,
        )
        for box in (self.within, self.between):
            box.setMinimumContentsLength(14)
            box.activated.connect(self._factor_changed)
        for switch in (self.ranks, self.log, self.reliability):
            switch.clicked.connect(self.changed)
        self.measures.itemChanged.connect(self._measure_changed)
        self.levels.itemChanged.connect(self._level_changed)
        self.search.textChanged.connect(self._filter)

    def plan(self) -> AnalysisPlan:
        """Raises `InputError` while the choices make no plan."""
        factors = self.within.currentData() or "", self.between.currentData() or ""
        pooled = (name for name, items in self._columns() if _is_ticked(items[-1]) and name not in factors)
        return AnalysisPlan(
            self._picked,
            *factors,
            only=self._only,
            pool=list(pooled),
            ranks=self.ranks.isChecked(),
            log=self.log.isChecked(),
            reliability=self.reliability.isChecked(),
        )

    def show_table(self, table: StudyTable) -> None:
        """The choices stay, so that an edit or a batch does not undo them."""
        is_first, self._table = self._table is None, table
        within = {"": "none"} | {each.name: each.name for each in table.factors if each.is_within}
        has_both = (table.long.event.ne("") & table.long.phase.ne("")).any()
        within |= {name: title for name, title in _OF_THE_TABLE.items() if has_both or name == "label"}
        if sided_measures(list(table.long.measure.unique())):
            within[BEFORE_AFTER] = "before and after"
        within.setdefault(REPEAT, "repeat: first, second…")
        between = (e.name for e in table.factors if not e.is_within and 1 < len(e.levels) <= MOST_LEVELS)
        _offer(self.within, within)
        _offer(self.between, {"": "none"} | {name: name for name in between})
        self._list_measures(is_first or not self._picked)
        self._list_levels([name for name, items in self._columns() if _is_ticked(items[-1])])

    def show_plan(self, plan: AnalysisPlan) -> None:
        self._picked, self._only = list(plan.measures), {name: tuple(x) for name, x in plan.only.items()}
        _choose(self.within, plan.within)
        _choose(self.between, plan.between)
        for name in ("ranks", "log", "reliability"):
            getattr(self, name).setChecked(getattr(plan, name))
        self._list_measures(False)
        self._list_levels(list(plan.pool))

    def forget(self) -> None:
        self._table, self._picked, self._only = None, [], {}
        for widget in (self.within, self.between, self.measures, self.levels):
            widget.clear()

    def _factor_changed(self) -> None:
        self._list_measures(True)
        self.changed.emit()

    def _list_measures(self, may_choose: bool) -> None:
        if self._table is None:
            return
        names, columns = list(self._table.long.measure.unique()), measure_columns(self._table)
        if self.within.currentData() == BEFORE_AFTER:
            names = sided_measures(names)
        if may_choose:
            # RMSSD stays chosen when its change gives way to its values before and after, and back.
            kin = ((each, each.removesuffix("_change_pct"), f"{each}_change_pct") for each in self._picked)
            kept = [name for options in kin for name in [each for each in options if each in names][:1]]
            self._picked = list(dict.fromkeys(kept)) or [x for x in (*_USUAL, *names) if x in names][:1]
        with QSignalBlocker(self.measures):
            scrolled = self.measures.verticalScrollBar().value()
            self.measures.clear()
            for name in dict.fromkeys([*names, *self._picked]):
                item = QListWidgetItem(column_of(name, columns).heading, self.measures)
                item.setData(_NAME, name)
                item.setToolTip(tip(name))
                item.setCheckState(_state(name in self._picked))
            self.measures.verticalScrollBar().setValue(scrolled)
        self._filter()
        if may_choose and self._picked:
            self.measures.scrollToItem(self.measures.item(names.index(self._picked[0])))

    def _filter(self) -> None:
        wanted = self.search.text().casefold()
        for item in map(self.measures.item, range(self.measures.count())):
            item.setHidden(wanted not in f"{item.text()} {item.data(_NAME)}".casefold())

    def _measure_changed(self, item: QListWidgetItem) -> None:
        name, is_ticked = item.data(_NAME), item.checkState() == Qt.CheckState.Checked
        self._picked = [each for each in self._picked if each != name] + [name] * is_ticked
        self.changed.emit()

    def _list_levels(self, pooled: list[str]) -> None:
        if self._table is None:
            return
        long = self._table.long
        usual = [box.itemData(at) for box in (self.within, self.between) for at in range(box.count())]
        with QSignalBlocker(self.levels):
            self.levels.clear()
            for name in dict.fromkeys([*usual, "table", "analysis", *self._only, *pooled]):
                levels = ordered_levels(long[name]) if name in long else list(self._only.get(name, ()))
                if len(levels) < 2 and name not in (*self._only, *pooled):
                    continue
                column = QTreeWidgetItem(self.levels, [_OF_THE_TABLE.get(name, name)])
                column.setData(0, _NAME, name)
                for level in dict.fromkeys([*self._only.get(name, ()), *levels]):
                    item = QTreeWidgetItem(column, [level])
                    item.setCheckState(0, _state(level in self._only.get(name, levels)))
                pool = QTreeWidgetItem(column, ["Pool these levels"])
                pool.setToolTip(0, "Average them within each person, unless this is a factor")
                pool.setCheckState(0, _state(name in pooled))
                font = pool.font(0)
                font.setItalic(True)
                pool.setFont(0, font)
            self.levels.expandAll()

    def _level_changed(self, item: QTreeWidgetItem) -> None:
        for name, (*levels, _) in self._columns():
            if item in levels and all(map(_is_ticked, levels)):
                self._only.pop(name, None)
            elif item in levels:
                self._only[name] = tuple(each.text(0) for each in levels if _is_ticked(each))
        self.changed.emit()

    def _columns(self) -> Iterator[tuple[str, list[QTreeWidgetItem]]]:
        """Each column's name, with an item for each level and a last one for pooling."""
        for column in filter(None, map(self.levels.topLevelItem, range(self.levels.topLevelItemCount()))):
            yield column.data(0, _NAME), [x for x in map(column.child, range(column.childCount())) if x]


def _state(is_ticked: bool) -> Qt.CheckState:
    return Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked


def _is_ticked(item: QTreeWidgetItem) -> bool:
    return item.checkState(0) == Qt.CheckState.Checked


def _offer(box: QComboBox, titles: dict[str, str]) -> None:
    chosen = box.currentData() or ""
    box.clear()
    for name, title in titles.items():
        box.addItem(title, name)
    _choose(box, chosen)


def _choose(box: QComboBox, name: str) -> None:
    if box.findData(name) < 0:
        box.addItem(name, name)
    box.setCurrentIndex(box.findData(name))
