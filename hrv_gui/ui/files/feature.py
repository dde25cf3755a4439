"""The commands that open, save, export and report."""

from functools import partial

from hrv_gui.ui.compare.comparing import Comparing
from hrv_gui.ui.declaration import Feature
from hrv_gui.ui.files.files import Files
from hrv_gui.ui.services import Services


class FilesFeature(Feature):
    def __init__(self, services: Services, files: Files, comparing: Comparing) -> None:
        super().__init__()

        def report() -> None:
            from hrv_gui.ui.files.report_dialog import ask_report

            ask_report(services, comparing.rules)

        def export() -> None:
            from hrv_gui.ui.files.export_dialog import ask_export

            ask_export(services)

        ask_to_open = partial(services.ask_for_files, files.open_paths)
        add = self.group("File", 10).add
        add("files.open", "Open files…", "Ctrl+O", ask_to_open, always=True)
        add(
            "files.open_folder",
            "Open project or folder…",
            "Ctrl+Shift+O",
            partial(ask_to_open, folder=True),
            always=True,
        )
        add("files.import", "Import with preview…", "Ctrl+Shift+I", files.import_with_preview, always=True)
        add(
            "files.add",
            "Add files to this recording…",
            "Ctrl+Shift+A",
            lambda: services.ask_for_files(files.add_paths),
        )
        add = self.group("File", 30).add
        add("files.save", "Save now", "Ctrl+S", files.saving.save_now)
        add("files.save_as", "Save as…", "Ctrl+Shift+S", files.save_copy)
        add("files.rebuild", "Rebuild signals from the source files", "", files.rebuild)
        add("files.describe", "About this recording", "Ctrl+I", files.describe_recording)
        add = self.group("Report", 10).add
        add("report.write", "Write report…", "Ctrl+E", files.ask_for_report)
        add("report.preview", "Report with preview…", "Ctrl+Shift+P", report, always=True)
        add = self.group("Report", 20).add
        add("export.choose", "Export…", "Ctrl+Shift+X", export)
        add("export.track", "Export this track…", "", lambda: files.export_tracks(active_only=True))
        add(
            "export.all", "Export all tracks…", "Ctrl+Shift+E", lambda: files.export_tracks(active_only=False)
        )
