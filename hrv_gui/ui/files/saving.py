"""Edits are saved at once. This is what happens when that fails."""

from collections.abc import Callable

from hrv_gui.model import SaveError
from hrv_gui.store.folder import ProjectFolder
from hrv_gui.ui.services import Services
from hrv_gui.ui.widgets import tell


class Saving:
    def __init__(self, services: Services, save_copy: Callable[[], object]) -> None:
        self._services, self.session = services, services.session
        self._save_copy, self._told = save_copy, False
        services.save_failed.connect(self.tell_of_failure)
        self.session.opened.connect(self._tell_again)
        # Before the status bar hears of the edit.
        self.session.edited.connect(self._note_failure)

    def tell_of_failure(self) -> None:
        """Once, and not for each edit."""
        if not self._told:
            self._told = True
            text = (
                f"{self.session.save_error}.\n\n"
                "Your edits are kept in memory, and saving is tried again with each edit."
            )
            tell(self._services.widget, text, offers=[("Save elsewhere…", self._save_copy)])

    def save_now(self) -> None:
        self._tell_again()
        if self._saved():
            self.session.said.emit(f"Every edit is saved at once, in {self.session.project.path}")
        else:
            self.session.failed.emit(self.session.save_error)

    def may_leave(self, anyway: Callable[[], object]) -> bool:
        if self._saved():
            return True
        offers = [("Save elsewhere…", self._save_copy), ("Discard the edits", anyway)]
        tell(self._services.widget, f"Some edits are not saved. {self.session.save_error}", offers=offers)
        return False

    def _note_failure(self) -> None:
        """However the edit was made, and whoever caught the error."""
        storage = self.session.project.storage
        if isinstance(storage, ProjectFolder) and storage.failure:
            self.session.save_error = storage.failure

    def _tell_again(self) -> None:
        self._told = False

    def _saved(self) -> bool:
        """Try once more if the last save failed; otherwise see that what was saved is still there."""
        project = self.session.project
        try:
            if self.session.save_error and project.storage:
                project.storage.save(project, [])
            elif isinstance(project.storage, ProjectFolder) and not project.storage.failure:
                project.storage.check()
        except SaveError as error:
            self.session.save_error = error
            self.session.edited.emit([])
            return False
        if self.session.save_error:
            self.session.save_error = None
            self.session.edited.emit([])
        return True
