"""A run's tables. `xylink export` reads the store, so every format that it knows opens here."""
import os
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Optional, Union

import numpy as np
from numpy.typing import NDArray

from ._library import XylinkError, program

if TYPE_CHECKING:
    import pandas


def _read_table(path: Path) -> "pandas.DataFrame":
    import pandas  # only runs need it

    # A mark such as 3 or NA is text. One such as =A1 has a quote before it, for spreadsheets.
    table = pandas.read_csv(path, dtype={"scheme": str, "mark": str, "lost": str, "code": str},
                            keep_default_na=False, na_values=[""])
    if "mark" in table:
        table["mark"] = table["mark"].str.replace(r"^'(?=[-=+@])", "", regex=True)
    return table


class Run:
    """`blocks` has a row for each block. `channel` is (time, tone, nr, nt) at unit mean power,
    or None if the run had no record.channel. It has a snapshot for each `average` blocks, and is
    mapped from a file, so that a long run need not fit in memory."""

    def __init__(self, folder: Union[str, os.PathLike[str]], average: int = 1) -> None:
        self.folder = Path(folder).absolute()
        with self._exported("--average", str(average)) as exported:
            self.blocks = _read_table(exported / "blocks.csv")
            channel = exported / "channel.npy"
            self.channel: Optional[NDArray[np.complex64]] = (
                np.load(channel, mmap_mode="c") if channel.exists() else None)

    @cached_property
    def tones(self) -> "pandas.DataFrame":
        """A row for each scored block, data tone and pair. It is read when first used."""
        with self._exported("--tones") as exported:
            return _read_table(exported / "tones.csv")

    @contextmanager
    def _exported(self, *options: str) -> Iterator[Path]:
        with tempfile.TemporaryDirectory() as folder:
            done = subprocess.run([program(), "export", str(self.folder), "-o", folder, *options],
                                  capture_output=True, text=True, errors="replace")
            if done.returncode:
                raise XylinkError(done.stderr.strip())
            yield Path(folder)


def load(folder: Union[str, os.PathLike[str]], average: int = 1) -> Run:
    """Open the run in this folder."""
    return Run(folder, average)
