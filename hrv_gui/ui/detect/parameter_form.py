"""A form made from a plugin's parameters."""

from collections.abc import Mapping, Sequence

from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QWidget

from hrv_gui.plugin.parameters import Parameter, Value, resolve
from hrv_gui.ui.widgets import choice_box, plain_label, tip

_UNIT_ENDINGS = ("s", "ms", "min", "hz", "deg", "deg2", "g", "hpa", "m", "pct", "bpm", "mv")


class ParameterForm(QWidget):
    """Values are checked by the same code as `--set`, when they are used."""

    def __init__(self, parameters: Sequence[Parameter], presets: Mapping[str, Mapping[str, Value]]) -> None:
        super().__init__()
        self._parameters, self._presets = parameters, presets
        self.fields: dict[str, QCheckBox | QComboBox | QLineEdit] = {}
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for parameter in parameters:
            title, field = plain_label(_title(parameter), wrap=False), _field(parameter)
            field.setAccessibleName(title.text())
            for widget in (title, field):
                widget.setToolTip(tip(_explanation(parameter)))
            form.addRow(title, field)
            self.fields[parameter.name] = field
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


def _field(parameter: Parameter) -> QCheckBox | QComboBox | QLineEdit:
    if isinstance(parameter.default, bool):
        return QCheckBox()
    return choice_box(parameter.name, parameter.choices) if parameter.choices else QLineEdit()


def _title(parameter: Parameter) -> str:
    *words, last = parameter.name.split("_")
    words += [] if words and parameter.unit and last in _UNIT_ENDINGS else [last]
    return " ".join(words).capitalize() + (f" ({parameter.unit})" if parameter.unit else "")


def _explanation(parameter: Parameter) -> str:
    limits = [
        f"{word} {limit:g}"
        for word, limit in (("from", parameter.low), ("up to", parameter.high))
        if limit is not None
    ]
    return f"{parameter.help}\n{parameter.name}: {' '.join(limits)}".removesuffix(": ")
