"""Records two outlets of its own, one of which drops out and returns. test_live_lsl.py runs it."""

import json
import socket
import sys
import time

import numpy as np

from hrv_gui.live.lsl import LslSource, load_pylsl
from hrv_gui.live.recorder import Recorder
from hrv_gui.model import InputError

# An outlet listens on every interface, whatever the configuration says.
if [name for _, name in socket.if_nameindex()] != ["lo"]:
    sys.exit("this runs only in a network namespace that has nothing but loopback")
lsl = load_pylsl()


def outlet(name, kind, labels, unit, rate_hz):
    info = lsl.StreamInfo(name, kind, len(labels), rate_hz, "float32", name)
    info.set_channel_labels(labels)
    info.set_channel_units([unit] * len(labels))
    return lsl.StreamOutlet(info)


def send(seconds):
    began, sent = lsl.local_clock(), 0
    while (elapsed := lsl.local_clock() - began) < seconds:
        while sent < int(elapsed * 50):
            sent += 1
            if ecg:
                ecg.push_chunk(np.full((5, 1), 500, np.float32), began + sent / 50)
            acc.push_sample([9.80665, 0, 0], began + sent / 50)
        recorder.poll()
        time.sleep(0.02)


ecg = outlet("chest strap", "ECG", ["lead"], "microvolts", 250)
acc = outlet("thigh", "Accelerometer", ["z", "y", "x"], "m/s^2", 50)
markers = lsl.StreamOutlet(lsl.StreamInfo("markers", "Markers", 1, 0, "string", "markers"))
try:
    LslSource("absent", wait_s=1)
except InputError as error:
    refusal = str(error)
named = LslSource("STRAP", wait_s=1).name
with Recorder(LslSource(wait_s=1), sys.argv[1]) as recorder:
    send(2.5)
    ecg = None
    send(1)
    ecg = outlet("chest strap", "ECG", ["lead"], "microvolts", 250)
    send(4)
print(json.dumps({"refusal": refusal, "named": named, "problem": recorder.poll().problem}))
