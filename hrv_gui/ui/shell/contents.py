"""What the project holds. A tick shows a lane."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from hrv_gui.ui.timeline.plan import LanePlan, lane_name
from hrv_gui.ui.timeline.timeline import Timeline
from hrv_gui.ui.widgets import tip

_KEY = Qt.ItemDataRole.UserRole


class ContentsPanel(QTreeWidget):
    def __init__(self, timeline: Timeline) -> None:
        super().__init__()
        self.timeline, self.session = timeline, timeline.session
        self.items: dict[str, QTreeWidgetItem] = {}
        self.setAccessibleName("Contents")
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.setIndentation(6)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.itemChanged.connect(self._ticked)
        self.currentItemChanged.connect(self._picked)
        timeline.rearranged.connect(self._list)
        self.session.edited.connect(self._list)

    def _list(self) -> None:
        plans = self.timeline.plans
        self.blockSignals(True)
        if list(self.items) != [plan.key for plan in plans]:
            self.clear()
            titles = [title for title in ("Signals", "Labels", "Results") if title in map(self._group, plans)]
            groups = {title: QTreeWidgetItem(self, [title]) for title in titles}
            for group in groups.values():
                font = group.font(0)
                font.setBold(True)
                group.setFont(0, font)
                group.setFlags(Qt.ItemFlag.ItemIsEnabled)
            self.items = {plan.key: QTreeWidgetItem(groups[self._group(plan)]) for plan in plans}
            self.expandAll()
        for plan in plans:
            item = self.items[plan.key]
            item.setText(0, lane_name(self.session, plan))
            item.setData(0, _KEY, plan.key)
            item.setToolTip(0, tip(self._about(plan)))
            item.setCheckState(
                0, Qt.CheckState.Checked if self.timeline.is_shown(plan) else Qt.CheckState.Unchecked
            )
        self.blockSignals(False)

    def _group(self, plan: LanePlan) -> str:
        if plan.is_track:
            return "Results" if self.session.tracks[plan.title].is_automatic else "Labels"
        return "Results" if plan.sensor.startswith("@") else "Signals"

    def _about(self, plan: LanePlan) -> str:
        if plan.is_track:
            track = self.session.tracks[plan.title]
            stale = (
                ["Out of date: its inputs have changed."]
                if self.session.project.is_out_of_date(track)
                else []
            )
            return "\n".join(
                [
                    f"{track.name}: {len(track):,} {track.kind}",
                    *stale,
                    *(track.run.notes if track.run else ()),
                ]
            )
        sensor = self.session.project.recording.sensor(plan.sensor)
        worn = [f"Worn on the {sensor.site}"] if sensor and sensor.site else []
        return "\n".join(
            [*(f"{each.name}: {each.rate_hz:.4g} Hz, {each.unit}" for each in plan.channels), *worn]
        )

    def _ticked(self, item: QTreeWidgetItem) -> None:
        self.timeline.set_shown(item.data(0, _KEY), item.checkState(0) == Qt.CheckState.Checked)

    def _picked(self, item: QTreeWidgetItem | None) -> None:
        key = item.data(0, _KEY) or "" if item else ""
        if key in self.timeline.lanes:
            self.timeline.lanes[key].activate()
        elif key.startswith("track/"):
            self.session.select(key.removeprefix("track/"))
