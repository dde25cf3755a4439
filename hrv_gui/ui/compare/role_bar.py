"""The bar that asks which of several tracks counts."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout

from hrv_gui.model import edits
from hrv_gui.model.names import meaning_title
from hrv_gui.model.roles import ROLES, Choice
from hrv_gui.ui.session import Session
from hrv_gui.ui.widgets import button, choice_box, plain_label, set_titled_choices

_TITLES = {"reference": "Reference", "analysis": "Analyses use"}


class RoleBar(QFrame):
    """It asks about one meaning at a time, and not again about those in `put_off`."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.put_off: set[str] = set()
        self._asked: list[Choice] = []
        self._offered: list[list[str]] = []
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.text = plain_label()
        self.boxes = {role: choice_box(_TITLES[role]) for role in ROLES}
        self._titles = {role: plain_label(_TITLES[role], wrap=False) for role in ROLES}
        self.declare_button = button("Declare", lambda: session.perform(self._declare))
        self.later_button = button("Not now", self._put_off)
        row = QHBoxLayout(self)
        row.setContentsMargins(8, 3, 4, 3)
        row.addWidget(self.text, 1)
        for role, box in self.boxes.items():
            box.setMinimumContentsLength(13)
            row.addWidget(self._titles[role])
            row.addWidget(box)
        for each in (self.declare_button, self.later_button):
            row.addWidget(each)
        for widget in (*self.boxes.values(), self.declare_button, self.later_button):
            widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.boxes["reference"].activated.connect(self._follow_reference)
        session.opened.connect(self._opened)
        session.edited.connect(self.refresh)
        self.hide()

    def refresh(self) -> None:
        session = self.session
        choices = [] if session.blind or session.finish_live else session.choices
        unclear = [each for each in choices if each.is_ambiguous and each.meaning not in self.put_off]
        self._asked = [each for each in unclear if each.meaning == unclear[0].meaning]
        offered = [[each.role, *(track.name for track in each.candidates)] for each in self._asked]
        # An edit elsewhere must not take back what the user has picked but not yet declared.
        if offered != self._offered:
            self._offered = offered
            for choice, (_, *names) in zip(self._asked, offered, strict=True):
                self.text.setText(
                    f"Several tracks hold {meaning_title(choice.meaning).lower()}. Which one counts?"
                )
                set_titled_choices(self.boxes[choice.role], names, session.title, names[0])
        for role, box in self.boxes.items():
            for widget in (box, self._titles[role]):
                widget.setVisible(any(each.role == role for each in self._asked))
        self.setVisible(bool(self._asked))

    def _opened(self) -> None:
        self.put_off, self._offered = set(), []
        self.refresh()

    def _follow_reference(self) -> None:
        if len({each.track for each in self._asked}) == 1:
            box = self.boxes["analysis"]
            if (index := box.findData(self.boxes["reference"].currentData())) >= 0:
                box.setCurrentIndex(index)

    def _declare(self) -> None:
        session, meaning = self.session, self._asked[0].meaning
        picked = {each.role: self.boxes[each.role].currentData() for each in self._asked}
        if len(picked) == 1:
            session.declare(session.tracks[next(iter(picked.values()))], *picked)
            return
        changes = [edits.declare(session.project, name, [role]) for role, name in picked.items()]
        session.apply(f"Declare the tracks for {meaning}", *(each for some in changes for each in some))
        session.said.emit(session.roles_text(meaning))

    def _put_off(self) -> None:
        self.put_off |= {each.meaning for each in self.session.choices if each.is_ambiguous}
        self.session.said.emit("You can declare a track later: right-click the name of its lane.")
        self.refresh()
