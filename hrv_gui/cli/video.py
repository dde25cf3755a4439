"""The command `video`."""

from argparse import Namespace
from dataclasses import asdict

from hrv_gui.cli.output import print_json, print_table
from hrv_gui.model import InputError
from hrv_gui.store import open_project
from hrv_gui.video.attachments import (
    align_video,
    attach_video,
    find_video,
    list_videos,
    remove_video,
    video_frame,
)


def video(options: Namespace) -> None:
    if (options.frame is None) != (options.out is None):
        raise InputError("--frame TIME and --out PNG go together")
    if options.out and options.out.suffix.lower() != ".png":
        raise InputError(f"{options.out}: the name must end in .png")
    changes = options.attach or options.remove or options.offset is not None
    with open_project(options.project, read_only=not changes) as project:
        name = options.name
        if options.remove:
            remove_video(project, options.remove)
        if options.attach:
            name = attach_video(project, options.attach, options.offset).name
        elif options.offset is not None:
            align_video(project, name, options.offset)
        if options.out:
            video_frame(project, options.frame, name).save_png(options.out)
        found = [(each, find_video(project.path, each)) for each in list_videos(project)]
    if options.json:
        print_json([asdict(each) | {"found_at": path and str(path)} for each, path in found])
    elif options.out:
        print(options.out)
    elif found:
        rows = [
            (
                each.name,
                f"{each.offset_s:.3f}",
                f"{each.duration_s:.3f}",
                path or f"attach it again; it was at {each.path!r}",
            )
            for each, path in found
        ]
        print_table([("video", "offset_s", "duration_s", "file"), *rows])
    else:
        print("There are no videos. Add one with --attach FILE.")
