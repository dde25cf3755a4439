"""The videos that a project refers to: attaching, aligning, and finding their files."""

import json
import math
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from hrv_gui.files import write_whole
from hrv_gui.model import InputError, Project
from hrv_gui.store.folders import settings_folder
from hrv_gui.video.files import fingerprint
from hrv_gui.video.reader import Frame, VideoReader

_PREFIX = "video/"
_KNOWN_FILE = "videos.json"


@dataclass(frozen=True)
class Video:
    """`offset_s` is the recording's time at the first frame. `path` is where the file was when attached."""

    name: str
    path: str
    size_bytes: int
    start_sha256: str
    duration_s: float
    offset_s: float = 0.0

    @property
    def key(self) -> str:
        return f"{_PREFIX}{self.start_sha256[:16]}-{self.size_bytes}"

    def covers(self, time_s: float) -> bool:
        return 0 <= time_s - self.offset_s < self.duration_s


def list_videos(project: Project) -> list[Video]:
    """List a project's videos in order of time. No file is read.

    Parameters
    ----------
    project : Project
        The project.

    Returns
    -------
    list[Video]

    Examples
    --------
    >>> hrv_gui.list_videos(project)
    []
    """
    videos = []
    for key, facts in project.settings.items():
        if key.startswith(_PREFIX):
            with suppress(KeyError, TypeError, ValueError, OverflowError):
                video = Video(
                    str(facts["name"]),
                    str(facts["path"]),
                    int(facts["size_bytes"]),
                    str(facts["start_sha256"]),
                    float(facts["duration_s"]),
                    float(facts["offset_s"]),
                )
                if video.key == key and abs(video.offset_s) + abs(video.duration_s) < 1e12:
                    videos.append(video)
    return sorted(videos, key=lambda video: (video.offset_s, video.name))


def attach_video(project: Project, path: str | Path, offset_s: float | None = None) -> Video:
    """Attach a video file to a project.

    A new video starts with the recording. One that is attached already keeps its name and offset.

    Parameters
    ----------
    project : Project
        The project.
    path : str | Path
        The video file.
    offset_s : float, optional
        The recording's time at the start of the video.

    Returns
    -------
    Video
    """
    return add_video(project, examine_video(Path(path)), offset_s)


def examine_video(path: Path) -> Video:
    """Read a file that the user has chosen."""
    with VideoReader(path) as reader:
        return Video(path.name, str(path.resolve()), *fingerprint(path), reader.duration_s)


def add_video(project: Project, video: Video, offset_s: float | None = None) -> Video:
    videos = list_videos(project)
    if same := next((each for each in videos if each.key == video.key), None):
        video = replace(same, path=video.path)
    else:
        names = [video.name, *(f"{video.name} {number + 2}" for number in range(len(videos)))]
        name = next(name for name in names if all(name != each.name for each in videos))
        video = replace(video, name=name, offset_s=project.span_s[0])
    _remember(video, Path(video.path))
    return _put(project, f"Attach {video.name}", video, video.offset_s if offset_s is None else offset_s)


def align_video(project: Project, name: str | None, offset_s: float) -> Video:
    """Set where a video lies in the recording.

    Parameters
    ----------
    project : Project
        The project.
    name : str, optional
        The video; None if there is only one.
    offset_s : float
        The recording's time at the start of the video.

    Returns
    -------
    Video
    """
    video = _named(project, name)
    return _put(project, f"Align {video.name}", video, offset_s)


def remove_video(project: Project, name: str) -> None:
    """Take a video out of a project. The file stays.

    Parameters
    ----------
    project : Project
        The project.
    name : str
        The video.
    """
    project.apply(f"Remove {name}", project.setting(_named(project, name).key, None))


def video_frame(project: Project, time_s: float, name: str | None = None) -> Frame:
    """The frame at a time of the recording, from the named video or else the first that covers it.

    Parameters
    ----------
    project : Project
        The project.
    time_s : float
        A time in seconds of the recording.
    name : str, optional
        The video.

    Returns
    -------
    Frame
    """
    covering = (each for each in list_videos(project) if each.covers(time_s) and name in (None, each.name))
    video = next(covering, None) or _named(project, name)
    path = find_video(project.path, video)
    if path is None:
        raise InputError(
            f"{video.name}: has moved, or you have not used it before. It was at {video.path}. "
            "Attach it again; its offset is kept."
        )
    with VideoReader(path) as reader:
        frame = reader.frame_at(time_s - video.offset_s)
    if frame is None:
        raise InputError(
            f"{video.name}: has no frame at {time_s:.3f} s; "
            f"it runs from {video.offset_s:.3f} to {video.offset_s + video.duration_s:.3f} s"
        )
    return frame


def is_known(video: Video) -> bool:
    """Whether this user has attached or confirmed the video before."""
    return video.key in _known()


def find_video(folder: Path | None, video: Video, *, confirmed: bool = False) -> Path | None:
    """The video's file, if it can be found where we may look.

    The project may be a stranger's, so the path in it is tried only when `confirmed`, and nothing outside
    its `folder` is touched unless the user knows the video.
    """
    known = _known().get(video.key)
    for path in _places(folder, video, known, confirmed):
        with suppress(OSError, ValueError, InputError):
            if path.stat().st_size == video.size_bytes and _is_same(video, path):
                if confirmed or (known and known != str(path)):
                    _remember(video, path)
                return path
    return None


def confirm_video(video: Video, path: Path) -> None:
    """Take the file that the user has pointed to. The project does not change."""
    if not _is_same(video, path):
        raise InputError(f"{path}: is not the video {video.name}; its size or its start differs")
    _remember(video, path)


def _is_same(video: Video, path: Path) -> bool:
    return fingerprint(path) == (video.size_bytes, video.start_sha256)


def _places(folder: Path | None, video: Video, known: str | None, confirmed: bool) -> Iterator[Path]:
    if known:
        yield Path(known)
    # Merely looking at \\host\share would sign in to that host.
    if confirmed and Path(video.path).is_absolute() and not {*video.path[:2]} <= {"/", "\\"}:
        yield Path(video.path)
    if folder:
        yield from _files_in(folder)
        if known or confirmed:
            yield from _files_in(folder.absolute().parent)


def _files_in(folder: Path) -> list[Path]:
    try:
        with os.scandir(folder) as entries:
            # Closing another handle on the project's own files would drop the locks held on them.
            return [
                Path(each.path)
                for each in entries
                if each.is_file(follow_symlinks=False) and each.name != "lock" and ".sqlite" not in each.name
            ]
    except OSError:
        return []


def _named(project: Project, name: str | None) -> Video:
    videos = list_videos(project)
    matching = [each for each in videos if name in (None, each.name)]
    if len(matching) == 1:
        return matching[0]
    problem = f"there is no video {name!r}" if name else "name a video" if videos else "attach a video first"
    names = ", ".join(each.name for each in videos) or "none"
    raise InputError(f"{project.imported.name}: {problem} (videos: {names})")


def _put(project: Project, description: str, video: Video, offset_s: float) -> Video:
    if not math.isfinite(offset_s) or abs(offset_s) > 1e10:
        raise InputError(f"{video.name}: {offset_s} is not an offset in seconds")
    video = replace(video, offset_s=float(offset_s))
    if project.settings.get(video.key) != asdict(video):
        project.apply(description, project.setting(video.key, asdict(video)))
    return video


def _known() -> dict[str, str]:
    try:
        saved = dict(json.loads((settings_folder() / _KNOWN_FILE).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
    return {key: str(path) for key, path in saved.items()}


def _remember(video: Video, path: Path) -> None:
    known = _known() | {video.key: str(path.resolve())}
    write_whole(settings_folder() / _KNOWN_FILE, json.dumps(known, indent=1))
