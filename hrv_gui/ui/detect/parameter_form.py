"""A form made from a plugin's parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from hrv_gui.model import InputError
from hrv_gui.plugin.parameters import Parameter, Value, resolve
from hrv_gui.ui.widgets import button, choice_box, heading, plain_label, tip

_NUMBER_PX, _TEXT_PX = 64, 124
_UNIT_ENDINGS = ("s", "ms", "min", "hz", "deg", "deg2", "g", "hpa", "m", "pct", "bpm", "mv")


class ParameterForm(QWidget):
    """Values are checked by the same code as `--set`, when they are used."""

    def __init__(self, parameters: Sequence[Parameter], presets: Mapping[str, Mapping[str, Value]]) -> None:
        super().__init__()
        self._parameters, self._presets = parameters, presets
        self.fields: dict[str, QCheckBox | QComboBox | QLineEdit] = {}
        self.more_button, self._rare = button("", self._toggle_rare), QWidget()
        self.more_button.setFlat(True)
        self.problem = heading()
        column, forms = QVBoxLayout(self), {False: QVBoxLayout(), True: QVBoxLayout(self._rare)}
        column.addLayout(forms[False])
        for widget in (self.more_button, self._rare, self.problem):
            column.addWidget(widget)
        column.addStretch()
        column.setContentsMargins(0, 0, 0, 0)
        for form in forms.values():
            form.setContentsMargins(0, 0, 0, 0)
        for parameter in sorted(parameters, key=lambda each: each.name != "preset"):
            self.fields[parameter.name] = field = _field(parameter)
            _add_row(forms[parameter.rare], parameter, field)
            if isinstance(field, QLineEdit):
                field.editingFinished.connect(self._check)
        self._rare.hide()
        self.more_button.setVisible(any(each.rare for each in parameters))
        if isinstance(preset := self.fields.get("preset"), QComboBox):
            preset.textActivated.connect(lambda name: self.reset({"preset": name}))
        self.reset()

    def reset(self, given: Mapping[str, object] | None = None) -> None:
        self.show_values(resolve(self._parameters, self._presets, given or {}))

    def show_values(self, values: Mapping[str, object]) -> None:
        for name, value in values.items():
            field = self.fields.get(name)
            if isinstance(field, QCheckBox):
                field.setChecked(bool(value))
            elif isinstance(field, QComboBox):
                field.setCurrentText(str(value))
            elif field:
                field.setText(f"{value:.12g}" if isinstance(value, float) else str(value))
                field.setCursorPosition(0)
        self._check()

    def values(self) -> dict[str, object]:
        values: dict[str, object] = {}
        for parameter in self._parameters:
            field = self.fields[parameter.name]
            if isinstance(field, QLineEdit):
                values[parameter.name] = (
                    field.text() if isinstance(parameter.default, str) else field.text().replace(",", ".")
                )
            else:
                values[parameter.name] = (
                    field.isChecked() if isinstance(field, QCheckBox) else field.currentText()
                )
        return values

    def _toggle_rare(self) -> None:
        self._rare.setVisible(self._rare.isHidden())
        self._check()

    def _check(self) -> None:
        """Say what is wrong, and how many of the folded values are not the usual ones."""
        values, problems, changed = self.values(), [], 0
        preset = self._presets.get(str(values.get("preset")), {})
        for each in self._parameters:
            try:
                value = replace(each, name=_title(each)).parse(values[each.name])
            except InputError as error:
                problems.append(f"{error}.")
            else:
                changed += each.rare and value != preset.get(each.name, each.default)
        self.problem.setText("\n".join(problems))
        self.problem.setVisible(bool(problems))
        more = "More settings" + f" ({changed} changed)" * bool(changed)
        self.more_button.setText(f"▸ {more}" if self._rare.isHidden() else "▾ Fewer settings")


def _add_row(form: QVBoxLayout, parameter: Parameter, field: QWidget) -> None:
    """Titles wrap, so that the form fits a narrow panel."""
    title, row = plain_label(_title(parameter)), QHBoxLayout()
    field.setAccessibleName(title.text())
    for widget in (title, field):
        widget.setToolTip(tip(_explanation(parameter)))
    is_text = isinstance(parameter.default, str)
    field.setMinimumWidth(_TEXT_PX if is_text else _NUMBER_PX)
    field.setMaximumWidth(2 * _TEXT_PX if is_text else _NUMBER_PX)
    row.addWidget(title, 1)
    row.addWidget(field, is_text)
    form.addLayout(row)


def _field(parameter: Parameter) -> QCheckBox | QComboBox | QLineEdit:
    if isinstance(parameter.default, bool):
        return QCheckBox()
    return choice_box(parameter.name, parameter.choices) if parameter.choices else QLineEdit()


def _title(parameter: Parameter) -> str:
    *words, last = parameter.name.split("_")
    words += [] if words and parameter.unit and last in _UNIT_ENDINGS else [last]
    return (parameter.title or " ".join(words).capitalize()) + (
        f" ({parameter.unit})" if parameter.unit else ""
    )


def _explanation(parameter: Parameter) -> str:
    limits = [
        f"{word} {limit:g}"
        for word, limit in (("from", parameter.low), ("up to", parameter.high))
        if limit is not None
    ]
    return f"{parameter.help}\n{parameter.name}: {' '.join(limits)}".removesuffix(": ")
