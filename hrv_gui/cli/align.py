"""The command `align`."""

from argparse import Namespace

from hrv_gui.model import Clock, InputError, edits
from hrv_gui.motion import estimate_clock
from hrv_gui.store import open_project


def align(options: Namespace) -> None:
    if not (options.sensor or options.starts):
        raise InputError("name the sensor to align, or give --starts")
    with open_project(options.project) as project:
        if options.starts:
            project.apply("Align the starts", *(changes := edits.align_starts(project)))
            print("The files start together." if changes else "No files lie far apart.")
        if not options.sensor:
            return
        recording = project.recording
        sensor = recording.required_sensor(options.sensor)
        offset_s = sensor.clock.offset_s if options.offset is None else options.offset
        clock = Clock(offset_s, sensor.clock.drift_ppm if options.drift is None else options.drift)
        if options.to:
            found = estimate_clock(recording.required_sensor(options.to), sensor, max_offset_s=options.within)
            if not found.is_sure:
                raise InputError(f"{options.project}: the clock is left as it was. {found.summary}")
            clock = found.clock
            print(found.summary)
        if clock != sensor.clock or options.site:
            project.apply(
                f"Align {sensor.name}",
                *edits.place_sensor(project, sensor.name, site=options.site, clock=clock),
            )
    print(f"{sensor.name}: offset {clock.offset_s:.3f} s, drift {clock.drift_ppm:.1f} ppm")
