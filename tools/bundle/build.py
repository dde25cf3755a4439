"""Builds a bundle that needs no Python: python3 tools/bundle/build.py linux|windows

Both are built on Debian or Ubuntu for x86-64, with micromamba, and for Windows with NSIS.
"""

import argparse
import io
import os
import shutil
import sys
import tomllib
import zipfile
from pathlib import Path

import licences
from runtime import HERE, LINUX, ROOT, WINDOWS, Builder, run

_LINUX_LAUNCHER = """\
#!/bin/sh
self=$(command -p readlink -f -- "$0")
exec "${self%/*}/python/python" -m hrv_gui "$@"
"""
_READ_ME = """\
hrv-gui {version}

Start {window} to open the window. F1 there opens the manual, which needs no network.
In a terminal, `{command} demo` opens a simulated study, and `{command} --help` lists the commands.

Video is left out. To add it, run this in a terminal in this folder:
    {python} -m pip install av

LICENCES.txt lists the libraries in this folder.
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("system", choices=("linux", "windows"))
    parser.add_argument("--out", type=Path, default=ROOT / "dist", help="for the bundles (default: dist)")
    parser.add_argument("--work", type=Path, help="for what the next build can reuse (default: OUT/work)")
    parser.add_argument("--quick", action="store_true", help="compress little or not at all")
    options = parser.parse_args()
    system = WINDOWS if options.system == "windows" else LINUX
    needed = ["micromamba", "makensis" if system is WINDOWS else "xz"]
    if missing := [name for name in needed if not shutil.which(name)]:
        sys.exit(f"The build needs {' and '.join(missing)}; see docs/bundles.md.")
    out = options.out.resolve()
    work = (options.work or out / "work").resolve()
    out.mkdir(parents=True, exist_ok=True)
    version = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    bundle = assemble(Builder(system, work), version)
    pack = pack_for_windows if system is WINDOWS else pack_for_linux
    for file in pack(bundle, out / f"hrv-gui-{version}-{system.name}-x64", version, options.quick):
        print(f"{file} ({file.stat().st_size / 1e6:.0f} MB)")


def assemble(builder: Builder, version: str) -> Path:
    bundle = builder.work / builder.system.name / "hrv-gui"
    shutil.rmtree(bundle, ignore_errors=True)
    bundle.mkdir(parents=True)
    run("cp", "-al", builder.runtime(), bundle / "python")
    builder.add_application(bundle / "python")
    site_packages = bundle / "python" / builder.system.site_packages
    licences.write_list(bundle, site_packages)
    if builder.system is WINDOWS:
        stubs = site_packages / "pip" / "_vendor" / "distlib"
        _write_exe(bundle / "hrv-gui.exe", stubs / "t64.exe", "python.exe", "hrv_gui.cli.main")
        _write_exe(bundle / "hrv-gui-window.exe", stubs / "w64.exe", "pythonw.exe", "hrv_gui.cli.no_console")
        shutil.copy(HERE / "hrv-gui.ico", bundle)
        names = {"window": "hrv-gui-window.exe", "command": r".\hrv-gui", "python": r".\python\python"}
    else:
        (bundle / "hrv-gui").write_text(_LINUX_LAUNCHER)
        (bundle / "hrv-gui").chmod(0o755)
        names = {"window": "./hrv-gui", "command": "./hrv-gui", "python": "python/python"}
    (bundle / "README.txt").write_text(_READ_ME.format(version=version, **names))
    return bundle


def _write_exe(path: Path, stub: Path, python: str, module: str) -> None:
    """The launcher that pip makes for a command, but with a relative path to Python."""
    with zipfile.ZipFile(script := io.BytesIO(), "w") as archive:
        archive.writestr("__main__.py", f"import sys\nfrom {module} import main\nsys.exit(main())\n")
    path.write_bytes(
        stub.read_bytes() + f"#!<launcher_dir>\\python\\{python}\r\n".encode() + script.getvalue()
    )


def pack_for_linux(bundle: Path, stem: Path, version: str, quick: bool) -> list[Path]:
    archive = Path(f"{stem}.tar" if quick else f"{stem}.tar.xz")
    for_anyone = ("--owner=0", "--group=0", "--mode=a+rX,go-w", "--sort=name")
    compress = () if quick else ("-I", "xz -T0")
    run("tar", "-c", *compress, *for_anyone, "-f", archive, "-C", bundle.parent, bundle.name)
    return [archive]


def pack_for_windows(bundle: Path, stem: Path, version: str, quick: bool) -> list[Path]:
    portable, installer = Path(f"{stem}.zip"), Path(f"{stem}-setup.exe")
    files = sorted(path for path in bundle.rglob("*") if path.is_file())
    level = 1 if quick else 6
    with zipfile.ZipFile(
        portable, "w", zipfile.ZIP_DEFLATED, compresslevel=level, strict_timestamps=False
    ) as archive:
        for file in files:
            archive.write(file, file.relative_to(bundle.parent))
    values = {
        "BUNDLE": bundle,
        "OUT": installer,
        "VERSION": version,
        "SIZE_KB": sum(file.stat().st_size for file in files) // 1024,
        "LONGEST_NAME": max(len(os.path.relpath(file, bundle)) for file in files),
        "COMPRESSOR": "zlib" if quick else "lzma",
    }
    run(
        "makensis",
        "-V2",
        "-WX",
        *(f"-D{name}={value}" for name, value in values.items()),
        HERE / "installer.nsi",
    )
    return [portable, installer]


if __name__ == "__main__":
    main()
