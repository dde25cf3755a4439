"""Line icons in the colours of the theme."""

from functools import cache
from importlib.resources import files
from itertools import product

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

# Those of a button at 100 %, 150 % and 200 %, and one to shrink for any other.
_SIZES_PX = (18, 27, 36, 112)
_OPACITIES = {QIcon.Mode.Normal: 1.0, QIcon.Mode.Disabled: 0.35}


@cache
def icon(name: str, colour: str) -> QIcon:
    """`name` is that of a file in `hrv_gui_resources/icons`."""
    drawing = (files("hrv_gui_resources") / "icons" / f"{name}.svg").read_text(encoding="utf-8")
    renderer, made = QSvgRenderer(drawing.replace("currentColor", colour).encode()), QIcon()
    for size_px, (mode, opacity) in product(_SIZES_PX, _OPACITIES.items()):
        picture = QPixmap(size_px, size_px)
        picture.fill(Qt.GlobalColor.transparent)
        with QPainter(picture) as painter:
            painter.setOpacity(opacity)
            renderer.render(painter)
        made.addPixmap(picture, mode)
    return made
