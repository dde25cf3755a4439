"""Lets wine 8 run the Windows bundle. A real Windows needs none of this."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from runtime import WINDOWS, conda_environment, run

# wine's WMI hangs, and it has no CopyFile2.
_WITHOUT_WHAT_WINE_LACKS = (
    'import sys, _winapi; sys.modules["_wmi"] = None; vars(_winapi).pop("CopyFile2", None)\n'
)


class Wine:
    def __init__(self, folder: Path) -> None:
        self._folder, self.drive = folder, folder / "prefix" / "drive_c"
        self.environment = {
            "WINEPREFIX": str(self.drive.parent),
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": "mscoree=;mshtml=;winemenubuilder.exe=;ucrtbase=n,b",
            "LANG": "C.UTF-8",
            "HOME": str(folder),
            "PATH": os.defpath,
        }
        if not self.drive.exists():
            folder.mkdir(parents=True, exist_ok=True)
            subprocess.run(["wine", "winecfg", "-v", "win10"], env=self.environment, check=True)

    def adapt(self, bundle: Path) -> None:
        """Adds the C library and the ICU that are part of Windows 10."""
        parts = (
            conda_environment(self._folder / "parts", WINDOWS.conda_platform, "icu", "ucrt")
            / "Library"
            / "bin"
        )
        python = bundle / "python"
        icu = next(parts.glob("icuuc?*.dll"))
        version = icu.stem.removeprefix("icuuc")
        for file in (parts / "ucrtbase.dll", icu, parts / f"icudt{version}.dll"):
            shutil.copy(file, python)
        # Windows' ICU has no version in its names, so a DLL with no code forwards them.
        names = sorted(set(re.findall(rf"\0((?:ucnv|UCNV)_\w+)_{version}(?=\0)", icu.read_text("latin-1"))))
        exports = self._folder / "icuuc.def"
        exports.write_text("EXPORTS\n" + "".join(f"{name} = {icu.stem}.{name}_{version}\n" for name in names))
        run("x86_64-w64-mingw32-ld", "--shared", "-e", "0", "-o", python / "icuuc.dll", exports)
        (python / WINDOWS.site_packages / "wine.pth").write_text(_WITHOUT_WHAT_WINE_LACKS)

    def stop(self) -> None:
        subprocess.call(["wineserver", "-k"], env=self.environment)
