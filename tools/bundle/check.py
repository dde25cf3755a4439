"""Uses a bundle as a user with no Python would: python3 tools/bundle/check.py BUNDLE

BUNDLE is an archive, its unpacked folder or the installer. On Linux, a Windows bundle runs under wine.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from runtime import HERE, run
from wine import Wine

_NOBODY = 65534
_ON_WINDOWS = sys.platform == "win32"


class User:
    """Runs programs with an empty PATH, and with another Python's variables in the way."""

    def __init__(self, folder: Path, wine: Wine | None) -> None:
        self.home, self.bundle, self.wine = folder / "Zoë's home", folder / "Zoë's apps" / "hrv-gui", wine
        self.home.mkdir()
        self.is_windows = _ON_WINDOWS or wine is not None
        self.environment = {"HOME": str(self.home), "LANG": "C.UTF-8", **(os.environ if _ON_WINDOWS else {})}
        self.environment |= {"PATH": "", "PYTHONHOME": "elsewhere", "PYTHONPATH": "elsewhere"}
        self.environment |= {"HRV_GUI_HOME": self.path(self.home), **(wine.environment if wine else {})}
        # Root may write to a read-only folder.
        self._as = {"user": _NOBODY, "group": _NOBODY} if not self.is_windows and os.geteuid() == 0 else {}
        if self._as:
            folder.chmod(0o755)
            os.chown(self.home, _NOBODY, _NOBODY)
        shutil.copy(HERE / "inside.py", self.home)

    def path(self, path: Path) -> str:
        return "Z:" + str(path).replace("/", "\\") if self.wine else str(path)

    def run(self, program: Path | str, *words: str, code: int = 0) -> str:
        print(Path(program).name, *words, flush=True)
        command = [*(["wine"] if self.wine else []), str(program), *words]
        streams = {"input": "", "capture_output": True, "encoding": "utf-8", "errors": "replace"}
        done = subprocess.run(
            command, cwd=self.home, env=self.environment, timeout=1500, **streams, **self._as
        )
        expect(done.returncode == code, f"exit code {done.returncode}\n{done.stdout}\n{done.stderr}")
        return done.stdout

    def hrv_gui(self, *words: str) -> str:
        return self.run(self.bundle / ("hrv-gui.exe" if self.is_windows else "hrv-gui"), *words)

    def python(self, *words: str) -> str:
        return self.run(self.bundle / "python" / ("python.exe" if self.is_windows else "python"), *words)


def expect(holds: object, otherwise: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {otherwise}")


def use(user: User, recording: list[Path]) -> None:
    before, home = set(user.bundle.rglob("*")), user.home
    expect("PySide6" in (user.bundle / "LICENCES.txt").read_text(encoding="utf-8"), "no list of licences")
    user.python("inside.py", "libraries")
    user.python("inside.py", "recordings")
    (home / "data").mkdir()
    (home / "data").chmod(0o777)
    for name in ("s1", "s2"):
        user.hrv_gui("export", f"{name}.hrv", "--out", f"data/{name}.edf")
    for file in recording:
        shutil.copyfile(file, home / file.name)
    user.hrv_gui("import", *([file.name for file in recording] or ["data/*1.edf"]), "--out", "one.hrv")
    # With no console, where there is such a launcher.
    quiet = user.bundle / ("hrv-gui-window.exe" if user.is_windows else "hrv-gui")
    user.run(quiet, "run", "beats", "one.hrv")
    for report in ("report.html", "report.pdf"):
        user.hrv_gui("report", "one.hrv", "--run", "hrv", "--out", report)
    expect("RMSSD" in (home / "report.html").read_text(encoding="utf-8"), "the report has no HRV")
    user.python("inside.py", "cache")

    user.hrv_gui("plugins", "--new", "mine")
    user.hrv_gui("study", "data", "--out", "study")
    outcome = json.loads(user.hrv_gui("batch", "study", "mine", "hrv", "--jobs", "2", "--json"))
    expect(len(outcome["done"]) == 2, f"the batch gave {outcome}")
    if not user.is_windows:
        user.hrv_gui("demo")
        expect((home / "projects" / "demo-report.html").exists(), "the demo wrote no report")
    user.python("inside.py", "window")
    expect(not (added := set(user.bundle.rglob("*")) - before), f"it wrote into its own folder: {added}")


def install(user: User, installer: Path) -> None:
    """NSIS takes no quotes around the folder, so its words are passed one by one."""
    user.run(installer, "/S", *f"/D={user.path(user.bundle)}".split())
    expect(_start_menu_entry(user), "no entry in the Start menu")


def uninstall(user: User) -> None:
    (own := user.bundle / "my notes.txt").touch()
    user.run(user.bundle / "uninstall.exe", "/S")
    # It goes on in a copy of itself.
    deadline = time.monotonic() + 300
    while _start_menu_entry(user) and time.monotonic() < deadline:
        time.sleep(1)
    expect(not _start_menu_entry(user), "the entry in the Start menu is left")
    expect((left := list(user.bundle.iterdir())) == [own], f"the uninstaller left {left}")


def _start_menu_entry(user: User) -> list[Path]:
    folders = user.wine.drive.glob("users/*/AppData/Roaming") if user.wine else [Path(os.environ["APPDATA"])]
    return [link for folder in folders for link in folder.glob("Microsoft/Windows/Start Menu/*/hrv-gui.lnk")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bundle", type=Path)
    parser.add_argument(
        "--recording", type=Path, nargs="+", default=[], help="a real ECG's files, to report on"
    )
    parser.add_argument("--out", type=Path, help="a new folder that keeps the reports and screenshots")
    options = parser.parse_args()
    if options.out and options.out.exists():
        parser.error(f"{options.out} exists already")
    folder = (options.out or Path(tempfile.mkdtemp(prefix="hrv-gui-"))).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    archive = options.bundle.resolve()
    is_for_linux = ".tar" in archive.suffixes or (archive / "hrv-gui").exists()
    wine = None if is_for_linux or _ON_WINDOWS else Wine(folder / "wine")
    user = User(folder, wine)
    try:
        if archive.suffix == ".exe":
            install(user, archive)
        elif archive.is_dir():
            shutil.copytree(archive, user.bundle, symlinks=True)
        else:
            shutil.unpack_archive(archive, user.bundle.parent)
        if wine:
            wine.adapt(user.bundle)
        elif not _ON_WINDOWS:
            run("chmod", "-R", "a-w", user.bundle)
        use(user, options.recording)
        if archive.suffix == ".exe":
            uninstall(user)
    finally:
        if wine:
            wine.stop()
        elif not _ON_WINDOWS:
            run("chmod", "-R", "u+w", folder)
        print(f"The reports and screenshots are in {user.home}")
    shutil.rmtree(user.bundle.parent)
    print("The bundle works.")


if __name__ == "__main__":
    main()
