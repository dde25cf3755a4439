import json

import numpy as np
import pytest
from matplotlib.image import imread

from hrv_gui import save_project
from hrv_gui.cli.main import main
from hrv_gui.model import InputError, Project, Recording
from hrv_gui.video import attachments as videos


@pytest.fixture
def project(tmp_path):
    (tmp_path / "study").mkdir()
    with save_project(Project(Recording("s01")), tmp_path / "study" / "s01.hrv") as project:
        yield project


def test_each_video_has_its_offset_and_undo_takes_it_back(project, make_video, number_of):
    videos.attach_video(project, make_video(), 10)
    videos.attach_video(project, make_video("b/a.mp4", range(50)), 30)
    assert [number_of(videos.video_frame(project, time_s).rgb) for time_s in (12, 31)] == [50, 25]
    videos.align_video(project, "a.mp4 2", 11)
    assert number_of(videos.video_frame(project, 12, "a.mp4 2").rgb) == 25
    videos.remove_video(project, "a.mp4")
    project.undo()
    project.undo()
    assert [(each.name, each.offset_s) for each in videos.list_videos(project)] == [
        ("a.mp4", 10),
        ("a.mp4 2", 30),
    ]
    with pytest.raises(InputError, match=r"runs from 10\.000 to 20\.000 s"):
        videos.video_frame(project, 25, "a.mp4")
    with pytest.raises(InputError, match="not an offset"):
        videos.align_video(project, "a.mp4", np.nan)


def test_a_moved_file_is_found_beside_the_project_or_attached_again(project, make_video, tmp_path):
    path = make_video()
    video = videos.attach_video(project, path, 3)
    path = path.rename(tmp_path / "study" / "renamed.mp4")
    assert videos.find_video(project.path, video) == path
    far = path.rename(tmp_path / "far.mp4")
    path.write_bytes(far.read_bytes().replace(b"x264", b"y264"))
    assert videos.find_video(project.path, video) is None
    with pytest.raises(InputError, match="is not the video"):
        videos.confirm_video(video, path)
    again = videos.attach_video(project, far)
    assert (again.name, again.offset_s, len(videos.list_videos(project))) == ("a.mp4", 3, 1)


def test_a_strangers_video_is_read_only_from_the_project_or_when_confirmed(project, make_video, user_folder):
    path = make_video("study/a.mp4")
    video = videos.attach_video(project, path)
    next(user_folder.rglob("videos.json")).unlink()
    assert videos.find_video(project.path, video) is None
    with pytest.raises(InputError, match="not used it before"):
        videos.video_frame(project, 1)
    inside = project.path / "own.mp4"
    inside.write_bytes(path.read_bytes())
    assert videos.find_video(project.path, video) == inside
    inside.unlink()
    assert videos.find_video(project.path, video, confirmed=True) == path
    assert videos.find_video(project.path, video) == path


def test_the_command(project, make_video, number_of, tmp_path, capsys):
    project.close()
    command, png = ["video", str(project.path)], tmp_path / "frame.png"
    assert main([*command, "--attach", str(make_video(turns=1))]) == 0
    assert main([*command, "--offset", "-2", "--frame", "1", "--out", str(png)]) == 0
    assert number_of(imread(png)[..., :3] * 255) == 75
    capsys.readouterr()
    assert main([*command, "--json"]) == 0
    assert [(each["offset_s"], each["duration_s"]) for each in json.loads(capsys.readouterr().out)] == [
        (-2, 10)
    ]
    assert main([*command, "--frame", "1"]) == main([*command, "--remove", "b.mp4"]) == 2
    assert main([*command, "--remove", "a.mp4"]) == 0
    assert "no videos" in capsys.readouterr().out
