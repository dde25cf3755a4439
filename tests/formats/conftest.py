import numpy as np
import pytest

from hrv_gui.formats import ImportOptions, read_files
from hrv_gui.formats.registry import readers

# A reader that is first imported while a test has patched a block size would keep that size.
list(readers())


@pytest.fixture
def read(tmp_path_factory):
    """Saves text, or a mapping of names to texts, in a new folder, and reads it with the given options."""

    def read(files, *options, name="chest.csv"):
        folder = tmp_path_factory.mktemp("recording")
        for file_name, content in (files if isinstance(files, dict) else {name: files}).items():
            (folder / file_name).parent.mkdir(exist_ok=True)
            (folder / file_name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_files(
            [folder if isinstance(files, dict) else folder / name], ImportOptions.parse(options)
        )

    return read


@pytest.fixture(scope="session")
def ecg_table():
    """Makes a table of the given times and a simulated ECG in mV."""

    def ecg_table(times, title="time_s"):
        values = np.sin(np.arange(len(times)) / 3)
        return f"{title},ecg_mV\n" + "".join(f"{t},{v:.4f}\n" for t, v in zip(times, values, strict=True))

    return ecg_table
