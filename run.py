"""Runs hrv-gui from a checkout, in an environment of its own (.venv).

python3 run.py                  the demo
python3 run.py test [ARGS]      the tests; ARGS go to pytest
python3 run.py check            style, types and layers
python3 run.py pin              rewrite constraints.txt after a change of dependencies
python3 run.py ARGS             hrv-gui ARGS
"""

# An old Python must be able to read this file, so that it gets as far as the message about its age.

import hashlib
import json
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
CONSTRAINTS = ROOT / "constraints.txt"
PIP_INSTALL = [str(PYTHON), "-m", "pip", "install", "-q", "--disable-pip-version-check", "--prefer-binary"]
# numba is no longer built for Intel Macs, so there pip picks its last such version, and a numpy to suit.
UNPINNED_ON_INTEL_MACS = ("llvmlite==", "numba==", "numpy==")
PYTHONS = ((3, 11), (3, 12), (3, 13), (3, 14))
PROBE = "--is-supported-python"


def main(arguments: "list[str]") -> int:
    if not is_supported():
        return run_with_another_python(arguments)
    if arguments == [PROBE]:
        return 0
    command, *rest = arguments or ["demo"]
    if command == "test":
        install("test")
        return subprocess.call([str(PYTHON), "-m", "pytest", "-n", "auto", *rest], cwd=ROOT)
    if command == "check":
        install("lint")
        return check()
    if command == "pin":
        return pin()
    install()
    return subprocess.call([str(SCRIPTS / "hrv-gui"), command, *rest])


def is_supported() -> bool:
    """Other Pythons lack packages of h5py, numpy or pyarrow, and pip would try to compile them."""
    return sys.version_info[:2] in PYTHONS and sysconfig.get_platform() != "win-arm64"


def run_with_another_python(arguments: "list[str]") -> int:
    if arguments == [PROBE]:
        return 1
    versions = [f"{major}.{minor}" for major, minor in PYTHONS]
    for version in reversed(versions):
        name, *flags = ["py", f"-V:{version}"] if os.name == "nt" else [f"python{version}"]
        if not (found := shutil.which(name)):
            continue
        command = [found, *flags, str(ROOT / "run.py")]
        if subprocess.call([*command, PROBE], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) == 0:
            return subprocess.call([*command, *arguments])
    sys.exit(
        f"hrv-gui needs Python {versions[0]} to {versions[-1]}, and this is {sys.version.split()[0]} "
        f"({sysconfig.get_platform()}). Install one from https://www.python.org/downloads/ and start "
        "run.py again. On Windows for ARM, take the installer for x64 (64-bit), not the one for ARM64."
    )


def install(extra: str = "") -> None:
    """Install the application and one extra, unless that was done for the present dependencies."""
    wanted = os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes()
    state = hashlib.sha256(wanted).hexdigest()
    record = ENVIRONMENT / "installed.txt"
    previous, *extras = record.read_text().split("\n") if PYTHON.exists() and record.exists() else [""]
    if previous != state:
        extras = []
    elif not extra or extra in extras:
        return
    make_environment()
    say("Installing the tested versions of hrv-gui's libraries. The first time takes a few minutes.")
    if record.exists():
        record.unlink()
    target = f".[{extra}]" if extra else "."
    # Standard output is kept for the command's own results.
    if subprocess.call([*PIP_INSTALL, "-c", pins(), "-e", target], cwd=ROOT, stdout=sys.stderr):
        sys.exit(
            "The installation failed; pip's reason is above. Check the connection, or see docs/install.md."
        )
    record.write_text("\n".join(filter(None, [state, *extras, extra])))


def pins() -> str:
    """The file of tested versions for this machine, relative to ROOT."""
    if (sys.platform, platform.machine()) != ("darwin", "x86_64"):
        return CONSTRAINTS.name
    lines = CONSTRAINTS.read_text().splitlines(keepends=True)
    fewer = ENVIRONMENT / CONSTRAINTS.name
    fewer.write_text("".join(line for line in lines if not line.startswith(UNPINNED_ON_INTEL_MACS)))
    return str(fewer.relative_to(ROOT))


def make_environment() -> None:
    probe = [str(PYTHON), "-c", f"import pip, sys; sys.exit(sys.version_info[:2] not in {PYTHONS})"]
    if PYTHON.exists() and subprocess.call(probe, stderr=subprocess.DEVNULL) == 0:
        return
    say(f"Making an environment in {ENVIRONMENT}")
    # Only what is known to be an environment, half made or of a Python that is gone, is emptied.
    clear = ["--clear"] if (ENVIRONMENT / "pyvenv.cfg").exists() else []
    if subprocess.call([sys.executable, "-m", "venv", *clear, str(ENVIRONMENT)], stdout=sys.stderr):
        sys.exit(f"Could not make {ENVIRONMENT}. On Debian and Ubuntu, first: sudo apt install python3-venv")


def check() -> int:
    """Run every check, also after one has failed."""
    checks = {
        "ruff check": [str(PYTHON), "-m", "ruff", "check", "."],
        "ruff format": [str(PYTHON), "-m", "ruff", "format", "--check", "."],
        "mypy": [str(PYTHON), "-m", "mypy"],
        "lint-imports": [str(SCRIPTS / "lint-imports")],
    }
    failed = [name for name, command in checks.items() if subprocess.call(command, cwd=ROOT)]
    say(f"Failed: {', '.join(failed)}" if failed else "All checks passed.")
    return 1 if failed else 0


def pin() -> int:
    """Keep the pins that are still needed, and pin each library that has none at its newest version."""
    make_environment()
    resolve = [
        *PIP_INSTALL,
        "-c",
        CONSTRAINTS.name,
        "--dry-run",
        "--ignore-installed",
        "--report",
        "-",
        ".[test,lint,benchmark]",
    ]
    result = subprocess.run(resolve, cwd=ROOT, stdout=subprocess.PIPE)
    if result.returncode:
        say(f"{CONSTRAINTS.name} is unchanged. Delete the lines that pip names above, and try again.")
        return result.returncode
    libraries = [each["metadata"] for each in json.loads(result.stdout)["install"] if not each["is_direct"]]
    lines = sorted(f"{each['name']}=={each['version']}\n".lower().replace("_", "-") for each in libraries)
    CONSTRAINTS.write_bytes("".join(lines).encode())
    say(f"{CONSTRAINTS.name} pins {len(lines)} libraries.")
    return 0


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
