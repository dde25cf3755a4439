"""A process that ends, with all that it starts, when told to or when this process ends in any way.

Neither way asks anything of the child, which may be stuck in compiled code.
"""

import ctypes
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress
from typing import Any

if sys.platform == "win32":
    _CREATE_SUSPENDED = 0x4
    _KILL_ON_JOB_CLOSE = 0x2000
    _EXTENDED_LIMIT_INFORMATION = 9

    class _JobLimits(ctypes.Structure):
        """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, of which only the flags are set."""

        _fields_ = (
            ("time_limits", ctypes.c_int64 * 2),
            ("flags", ctypes.c_uint32),
            ("working_set", ctypes.c_size_t * 2),
            ("process_limit", ctypes.c_uint32),
            ("affinity", ctypes.c_size_t),
            ("classes", ctypes.c_uint32 * 2),
            ("io_counters", ctypes.c_uint64 * 6),
            ("memory", ctypes.c_size_t * 4),
        )

    def _start(command: list[str], ending: ExitStack, **options: Any) -> subprocess.Popen[bytes]:
        """Windows ends a job's processes when its last handle closes, and only this process has one."""
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = ctypes.c_void_p
        job, limits = (
            ctypes.c_void_p(kernel.CreateJobObjectW(None, None)),
            _JobLimits(flags=_KILL_ON_JOB_CLOSE),
        )
        ending.callback(kernel.CloseHandle, job)
        kernel.SetInformationJobObject(
            job, _EXTENDED_LIMIT_INFORMATION, ctypes.byref(limits), ctypes.sizeof(limits)
        )
        # It waits until it is in the job, because a virtual environment's Python starts a child at once.
        flags = subprocess.CREATE_NO_WINDOW | _CREATE_SUSPENDED
        process = subprocess.Popen(command, creationflags=flags, **options)
        handle = ctypes.c_void_p(int(vars(process)["_handle"]))
        kernel.AssignProcessToJobObject(job, handle)
        ctypes.WinDLL("ntdll").NtResumeProcess(handle)
        return process

else:

    def _start(command: list[str], ending: ExitStack, **options: Any) -> subprocess.Popen[bytes]:
        """A shell leads a process group, and kills it when its pipe from this process closes.

        A group of its own also keeps Ctrl+C away, which is for the parent to act on.
        """
        guard = ending.enter_context(
            subprocess.Popen(
                ["/bin/sh", "-c", "trap '' HUP INT TERM; read line; kill -s KILL 0"],
                process_group=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
        )
        ending.callback(_kill_group, guard.pid)
        return subprocess.Popen(command, process_group=guard.pid, **options)

    def _kill_group(group: int) -> None:
        with suppress(ProcessLookupError, PermissionError):  # macOS refuses a group that is all dead.
            os.killpg(group, signal.SIGKILL)


def start_tree(command: list[str], ending: ExitStack, **options: Any) -> subprocess.Popen[bytes]:
    """As `Popen`. Closing `ending` kills the process and its descendants."""
    process = _start(command, ending, **options)
    ending.callback(process.wait)
    ending.callback(process.kill)
    return process
