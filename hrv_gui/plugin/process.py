"""A plugin process as its parent sees it: started on demand, asked one thing at a time, killed at will."""

import queue
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from typing import IO, Any

from hrv_gui.model import InputError, PluginError, Progress, SaveError, no_progress
from hrv_gui.plugin.process_tree import start_tree
from hrv_gui.store import codec

_POLL_S = 0.05


class PluginProcess:
    """It stays alive between requests, which spares each run the imports."""

    def __init__(
        self, module: str = "hrv_gui.plugin.worker", environment: Mapping[str, str] | None = None
    ) -> None:
        self._module, self._environment = module, environment
        self._process: subprocess.Popen[bytes] | None = None
        self._ending = ExitStack()

    def ask(
        self, request: codec.Json, progress: Progress = no_progress, timeout_s: float | None = None
    ) -> Any:
        """`progress` is called at least every 50 ms, so that it can cancel a plugin that hangs."""
        try:
            reply = self._exchange(request, progress, timeout_s)
        except BaseException:
            self.close()
            raise
        if "refusal" in reply:
            raise InputError(reply["refusal"])
        if "unwritten" in reply:
            raise SaveError(reply["unwritten"])
        if "failure" in reply:
            self.close()
            raise PluginError(reply["failure"], reply["details"])
        return reply["answer"]

    def close(self) -> None:
        """End the process and all that it has started."""
        process, self._process = self._process, None
        self._ending.close()
        if process:
            for stream in (process.stdin, self._printed):
                with suppress(OSError):
                    if stream:
                        stream.close()

    def _exchange(self, request: codec.Json, progress: Progress, timeout_s: float | None) -> codec.Json:
        if self._process and self._process.poll() is not None:
            self.close()
        process = self._process or self._start()
        assert process.stdin
        with suppress(OSError):  # A process that has died is reported below.
            process.stdin.write(codec.dumps(request).encode() + b"\n")
            process.stdin.flush()
        started, share, text = time.monotonic(), 0.0, ""
        while timeout_s is None or time.monotonic() - started < timeout_s:
            progress(share, text)
            try:
                reply = codec.loads(self._replies.get(timeout=_POLL_S))
            except queue.Empty:
                if process.poll() is None:
                    continue
                self._printed.seek(0)
                printed = self._printed.read()[-4000:].decode(errors="replace")
                raise PluginError(f"its process ended with code {process.returncode}", printed) from None
            if "progress" not in reply:
                return reply
            share, text = reply["progress"], reply["text"]
        raise PluginError(f"it gave no result within {timeout_s:g} s")

    def _start(self) -> subprocess.Popen[bytes]:
        self._printed = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the process)
        self._replies: queue.Queue[bytes] = queue.Queue()
        # -P keeps the working folder, which may hold someone's data, off the import path.
        self._process = start_tree(
            [sys.executable, "-P", "-m", self._module],
            self._ending,
            env=self._environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._printed,
        )
        threading.Thread(target=_forward, args=(self._process.stdout, self._replies), daemon=True).start()
        return self._process


def _forward(stream: IO[bytes], replies: queue.Queue[bytes]) -> None:
    with stream:
        for line in stream:
            # Start-up code of the interpreter may print, and a killed process may leave half a line.
            if line.startswith(b'{"') and line.endswith(b"\n"):
                replies.put(line)
