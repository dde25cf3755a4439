"""Changing the keys of commands."""

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QHeaderView, QKeySequenceEdit, QTreeWidget, QTreeWidgetItem

from hrv_gui.ui.services import Services
from hrv_gui.ui.shell.menus import Menus
from hrv_gui.ui.widgets import FormDialog, button, native_keys, plain_label, row_of

_COMMAND, _KEY = 0, 2


class KeyEditor(FormDialog):
    def __init__(self, services: Services, menus: Menus) -> None:
        super().__init__(
            services.widget,
            "Change keys",
            "Choose a command, go to the field below with Tab or a click, and press its new key.",
        )
        self._menus = menus
        self.changed: dict[str, str] = menus.saved_keys()
        self.list, self.field, self.remark = QTreeWidget(), QKeySequenceEdit(), plain_label()
        self.list.setAccessibleName("Commands")
        self.list.setHeaderLabels(["Command", "Menu", "Key"])
        self.list.setRootIsDecorated(False)
        self.list.header().setStretchLastSection(False)
        self.list.header().setSectionResizeMode(_COMMAND, QHeaderView.ResizeMode.Stretch)
        self.items = {each.id: QTreeWidgetItem(self.list, [each.text, each.menu]) for each in menus.defaults}
        self.list.setCurrentItem(next(iter(self.items.values())))
        self.field.setMaximumSequenceLength(1)
        self.form.addRow(self.list)
        self.add_row("New key", self.field)
        self.form.addRow(
            row_of(button("No key", lambda: self._assign("")), button("Restore all defaults", self._restore))
        )
        self.form.addRow(self.remark)
        self.field.editingFinished.connect(self._key_pressed)
        self.list.currentItemChanged.connect(self.field.clear)
        self.finished.connect(lambda: menus.use_keys(menus.saved_keys()))
        self.resize(600, 560)
        self._show_keys()
        self.ask(lambda: services.preferences.set("keys", self.changed))

    def _key_pressed(self) -> None:
        keys = self.field.keySequence().toString()
        if keys.isdigit():
            self.remark.setText("The digits belong to the classes: see Label > Edit scheme.")
        elif keys:
            self._assign(keys)

    def _assign(self, keys: str) -> None:
        chosen = list(self.items)[self.list.currentIndex().row()]
        holders = [
            each.text
            for each in self._menus.commands
            if each.id != chosen and QKeySequence(keys) in map(QKeySequence, each.keys)
        ]
        self.remark.setText(f"{native_keys(keys)} is taken from “{holders[0]}”." if holders else "")
        self.changed = {name: "" if old == keys else old for name, old in self.changed.items()} | {
            chosen: keys
        }
        self._show_keys()

    def _restore(self) -> None:
        self.changed = {}
        self._show_keys()

    def _show_keys(self) -> None:
        self._menus.use_keys(self.changed)
        for command in self._menus.commands:
            if command.id in self.items:  # A plugin may have been found meanwhile.
                self.items[command.id].setText(_KEY, command.key_text)
