"""A Python that runs from any folder, with the tested versions of the libraries and nothing under the GPL.

The application starts processes of its own and finds plugins by entry points, so it is not frozen.
"""

import hashlib
import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
PYTHON = "3.12"


@dataclass(frozen=True)
class System:
    name: str
    conda_platform: str
    wheel_platform: str
    standard_library: str
    extensions: str

    @property
    def site_packages(self) -> str:
        return f"{self.standard_library}/site-packages"


LINUX = System(
    "linux", "linux-64", "x86_64-manylinux_2_35", f"lib/python{PYTHON}", f"lib/python{PYTHON}/lib-dynload"
)
WINDOWS = System("windows", "win-64", "x86_64-pc-windows-msvc", "Lib", "DLLs")

# Of what conda-forge installs with Python, only these are passed on. readline, for one, is under the GPL.
_CONDA_PACKAGES = re.compile(
    r"python|bzip2|openssl|lib(expat|ffi|lzma|sqlite|uuid|zlib)|vc14_runtime|vcomp14"
)
_UNUSED_STANDARD_LIBRARY = (
    "config-*",
    "curses",
    "ensurepip",
    "idlelib",
    "lib2to3",
    "test",
    "tkinter",
    "turtle*",
)
_UNUSED_EXTENSIONS = ("readline*", "_crypt.*", "_curses*", "nis.*", "_tkinter*", "*test*", "xx*")
_UNUSED_IN_LIBRARIES = (
    "bin",
    "share",
    ".lock",
    "*.whl",
    "pyarrow/include",
    "pyarrow/src",
    "pyarrow/*flight*",
    # A font under the GPL.
    "reportlab/fonts/DarkGarden*",
    *(
        f"{name}/**/tests"
        for name in ("h5py", "matplotlib", "numba", "numpy", "pandas", "pyarrow", "scipy", "sklearn")
    ),
)
# Some of Qt's modules and all its tools are under the GPL alone, so only what is named here stays.
_QT_MODULES = "Core|DBus|Gui|OpenGL|OpenGLWidgets|Svg|Test|WaylandClient|Widgets|WlShellIntegration|XcbQpa"
_QT_FILES = re.compile(
    rf"""[^/]+\.py | support/.* | (lib)?pyside6\.abi3\.(dll|so.*) | (msvcp|vcruntime|concrt)140[^/]*
    | (Qt/lib/lib)?Qt6?({_QT_MODULES})\.(?!pyi)[^/]* | Qt/lib/libicu.*
    | (Qt/)?plugins/(
        (iconengines|styles|platformthemes|xcbglintegrations|wayland-decoration-client)/.*
        | platforms/(lib)?q(offscreen|wayland|windows|xcb)\..*
        | imageformats/(lib)?q(ico|jpeg|svg)\..*
        | platforminputcontexts/lib(compose|ibus).*
        | wayland-.*/lib(xdg-shell|qt-plugin-wayland-egl)\.so
    )""",
    re.VERBOSE,
)


def run(*command: object, cwd: Path | None = None) -> None:
    if subprocess.call([str(word) for word in command], cwd=cwd):
        sys.exit(f"{Path(str(command[0])).name} failed; its reason is above.")


def conda_environment(folder: Path, platform: str, *packages: str) -> Path:
    if not (done := folder / "complete").exists():
        shutil.rmtree(folder, ignore_errors=True)
        channel = ("--override-channels", "-c", "conda-forge", "--platform", platform)
        # Otherwise OpenSSL and others would look for their settings in the folder of the build.
        elsewhere = ("--relocate-prefix", "/opt/hrv-gui/python")
        root = ("-r", folder.parent / "conda")
        run("micromamba", "create", "-qy", *root, "-p", folder, *channel, *elsewhere, *packages)
        done.touch()
    return folder


class Builder:
    """Keeps its downloads, and each runtime, in `work`."""

    def __init__(self, system: System, work: Path) -> None:
        self.system, self.work = system, work
        tools = conda_environment(work / "tools", LINUX.conda_platform, f"python={PYTHON}", "uv")
        self.python, self.uv = tools / "bin" / "python", tools / "bin" / "uv"

    def runtime(self) -> Path:
        recipe = (Path(__file__), ROOT / "pyproject.toml", ROOT / "constraints.txt")
        state = hashlib.sha256(b"".join(file.read_bytes() for file in recipe)).hexdigest()[:12]
        if not (folder := self.work / f"{self.system.name}-runtime-{state}").exists():
            remove(self.work, [f"{self.system.name}-runtime-*"])
            aside = folder.with_suffix(".part")
            self._add_python(aside)
            self._add_libraries(aside / self.system.site_packages)
            self.compile(aside, aside / self.system.standard_library)
            aside.rename(folder)
        return folder

    def install(self, site_packages: Path, *arguments: object) -> None:
        target = ("--python", self.python, "--python-platform", self.system.wheel_platform)
        run(self.uv, "pip", "install", "-q", *target, "--target", site_packages, *arguments, cwd=ROOT)
        remove(site_packages, ["bin", ".lock"])

    def add_application(self, python: Path) -> None:
        site_packages = python / self.system.site_packages
        with tempfile.TemporaryDirectory() as wheels:
            run(self.uv, "build", "-q", "--wheel", "--python", self.python, "--out-dir", wheels, ROOT)
            self.install(site_packages, "--no-deps", "--no-index", "--find-links", wheels, "hrv-gui")
        remove(site_packages, ["hrv_gui-*/uv_cache.json"])
        shutil.copy(HERE / "sitecustomize.py", site_packages)
        self.compile(python, *site_packages.glob("hrv_gui*"), site_packages / "sitecustomize.py")

    def compile(self, python: Path, *paths: Path) -> None:
        """A read-only folder cannot get bytecode later, and unpacking changes the times of files."""
        how = ("-qq", "-j0", "--invalidation-mode", "unchecked-hash", "-s", python)
        run(self.python, "-W", "ignore", "-m", "compileall", *how, *paths)

    def _add_python(self, folder: Path) -> None:
        system = self.system
        source = conda_environment(
            self.work / f"{system.name}-python", system.conda_platform, f"python={PYTHON}"
        )
        for record in sorted(source.glob("conda-meta/*.json")):
            package = json.loads(record.read_bytes())
            if _CONDA_PACKAGES.fullmatch(package["name"]):
                for name in package["files"]:
                    if place := self._place(name):
                        (folder / place).parent.mkdir(parents=True, exist_ok=True)
                        shutil.copy2(source / name, folder / place, follow_symlinks=False)
                notices = folder / "licences" / package["name"]
                notices.mkdir(parents=True)
                # SQLite is in the public domain, and has no text.
                if (texts := Path(package["extracted_package_dir"], "info", "licenses")).exists():
                    shutil.copytree(texts, notices, dirs_exist_ok=True)
                facts = {key: package[key] for key in ("name", "version", "license")}
                (notices / "package.json").write_text(json.dumps(facts))
        remove(folder / system.standard_library, _UNUSED_STANDARD_LIBRARY)
        remove(folder / system.extensions, _UNUSED_EXTENSIONS)
        # With this file, Python ignores PYTHONPATH, PYTHONHOME and the registry, also in its children.
        path = (system.standard_library, system.extensions, system.site_packages, "import site", "")
        name = f"python{PYTHON.replace('.', '')}._pth" if system is WINDOWS else "python._pth"
        (folder / name).write_text("\n".join(path))

    def _place(self, name: str) -> str | None:
        """Where a file of a conda package goes, if it is needed to run."""
        if name.startswith(f"{self.system.standard_library}/"):
            return None if name.endswith((".pyc", ".orig")) else name
        if self.system is LINUX:
            if name == f"bin/python{PYTHON}":
                return "python"
            return name if re.fullmatch(r"lib/lib(?!python)[^/]+\.so\.[\d.]+", name) else None
        if re.fullmatch(r"Library/bin/(lib|ffi|sqlite|zlib)[^/]*\.dll", name):
            # Beside the modules that need them, they are found with no PATH.
            return f"DLLs/{Path(name).name}"
        return name if re.fullmatch(r"[^/]+\.(dll|exe)|DLLs/.*\.pyd", name) else None

    def _add_libraries(self, site_packages: Path) -> None:
        wheels_only = ("--only-binary", ":all:", "--no-binary", "docopt")
        # pip lets users add libraries; tzdata stands in for the time zones of conda's own folder.
        wanted = ("-r", "pyproject.toml", "--extra", "live", "pip", "tzdata")
        self.install(site_packages, "-c", "constraints.txt", *wheels_only, *wanted)
        remove(site_packages, _UNUSED_IN_LIBRARIES)
        for path in sorted((qt := site_packages / "PySide6").rglob("*"), reverse=True):
            if path.is_dir():
                if not any(path.iterdir()):
                    path.rmdir()
            elif not _QT_FILES.fullmatch(path.relative_to(qt).as_posix()):
                path.unlink()


def remove(folder: Path, patterns: Iterable[str]) -> None:
    for path in [path for pattern in patterns for path in folder.glob(pattern)]:
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
