"""Every command that changes a project, with the disk full at many points."""

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_a_full_disk_gives_one_line_and_leaves_the_project_as_it_was(tmp_path, write_plugin):
    write_plugin("wave", "import numpy; return [Channel.regular('x', 'other', '', numpy.ones(50_000), 9)]")
    command = [sys.executable, "-B", Path(__file__).with_name("full_disk.py")]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
