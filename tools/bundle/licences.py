"""The list of a bundle's libraries and their licences. It refuses a library that is under the GPL."""

import json
import re
import shutil
import sys
from collections.abc import Iterator
from importlib.metadata import Distribution, distributions
from pathlib import Path
from typing import NamedTuple

# Qt's wheels come without these texts.
_COMMON_TEXTS = [Path("/usr/share/common-licenses", name) for name in ("GPL-3", "LGPL-3")]
_NOTICE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
# They call themselves BSD, but their wheels hold code under the GPL.
_HOLD_GPL = {"av", "imageio-ffmpeg"}
# Its package does not say it in a field.
_READ_FROM_THEIR_TEXT = {"bioread": "MIT"}
_INTRODUCTION = """\
The libraries in this bundle, and their licences
================================================

Each library is a separate file or folder, unchanged, which you may replace with a build of your own. Parts
that hrv-gui does not use are left out. The texts named below also cover what a library itself includes.

Qt, PySide6 and Shiboken are used under the GNU Lesser General Public License (LGPL), version 3. Its text is
python/licences/LGPL-3, which builds on python/licences/GPL-3. Their source is at
https://download.qt.io/official_releases/, and Qt's own third parties are listed at
https://doc.qt.io/qt-6/licenses-used-in-qt.html. Qt's modules and tools that are under the GPL alone
are left out.

soundfile includes libsndfile (LGPL 2.1, https://github.com/libsndfile/libsndfile), with the codecs LAME and
mpg123 (LGPL). numpy, scipy and scikit-learn include run-time libraries of GCC (https://gcc.gnu.org):
libquadmath (LGPL 2.1), and libgfortran and libgomp, whose GCC Runtime Library Exception lets a program under
any licence include them.
"""


class Library(NamedTuple):
    name: str
    version: str
    licence: str
    texts: list[Path]


def is_gpl(licence: str) -> bool:
    """Whether the GPL is the only choice for some part."""
    gpl = re.compile(r"(?<![a-z])A?GPL|(?<!Lesser )(?<!Library )General Public", re.IGNORECASE)
    return any(all(map(gpl.search, part.split(" OR "))) for part in licence.split(" AND "))


def write_list(bundle: Path, site_packages: Path) -> None:
    notices = bundle / "python" / "licences"
    libraries = [*_conda_packages(notices), *_wheels(site_packages)]
    if refused := [each.name for each in libraries if is_gpl(each.licence) or each.name in _HOLD_GPL]:
        sys.exit(f"A bundle may hold no code under the GPL, but these do: {', '.join(refused)}")
    if unknown := [each.name for each in libraries if not each.licence]:
        sys.exit(f"These libraries name no licence: {', '.join(unknown)}")
    for text in _COMMON_TEXTS:
        shutil.copy(text, notices)
    lines = [_INTRODUCTION]
    for library in sorted(libraries, key=lambda each: each.name.lower()):
        lines.append(f"{library.name} {library.version}: {library.licence}")
        lines += [f"    {text.relative_to(bundle).as_posix()}" for text in library.texts]
    (bundle / "LICENCES.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")


def _conda_packages(notices: Path) -> Iterator[Library]:
    for record in notices.glob("*/package.json"):
        package = json.loads(record.read_bytes())
        yield Library(package["name"], package["version"], package["license"], [record.parent])


def _wheels(site_packages: Path) -> Iterator[Library]:
    for wheel in distributions(path=[str(site_packages)]):
        if wheel.name != "hrv-gui":
            named = (file for file in wheel.files or () if _NOTICE.search(str(file)) and file.suffix != ".py")
            texts = [path for file in named if (path := Path(file.locate())).is_file()]
            yield Library(wheel.name, wheel.version, _licence(wheel), texts)


def _licence(wheel: Distribution) -> str:
    facts = wheel.metadata
    classes = (each for each in facts.get_all("Classifier", []) if each.startswith("License ::"))
    names = " OR ".join(each.rpartition(":: ")[2] for each in classes if not each.endswith("OSI Approved"))
    stated = facts.get("License-Expression") or names or facts.get("License", "").partition("\n")[0]
    return stated or _READ_FROM_THEIR_TEXT.get(wheel.name, "")
