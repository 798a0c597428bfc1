"""Runs and studies. `xylink export` reads the store, so every format that it knows opens here."""
import json
import os
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Optional, Union

import numpy as np
from numpy.typing import NDArray

from ._library import XylinkError, program

if TYPE_CHECKING:
    import pandas

ROWS_AT_ONCE = 4096  # few enough to stay in the cache while their columns are taken apart


def _read_columns(path: Path) -> list[NDArray[np.float64]]:
    mapped = np.load(path, mmap_mode="r")
    rows, count = mapped.shape
    columns = [np.empty(rows) for _ in range(count)]
    with open(path, "rb") as file:
        file.seek(mapped.offset)
        for first in range(0, rows, ROWS_AT_ONCE):
            part = np.fromfile(file, "<f8", ROWS_AT_ONCE * count).reshape(-1, count)
            for column, values in zip(columns, part.T):
                column[first:first + ROWS_AT_ONCE] = values
    return columns


def _typed(values: NDArray[np.float64], column: dict[str, Any]) -> Any:
    import pandas  # only runs need it

    if column["kind"] == "utc":
        return pandas.to_datetime(np.rint(1e3 * values).astype("datetime64[ms]"), utc=True)
    if column["kind"] != "text":
        whole = column["kind"] == "whole" and not np.isnan(values).any()
        return values.astype(np.int64) if whole else values
    texts = pandas.Series([*column["texts"], np.nan], dtype=object)
    places = np.nan_to_num(values, copy=False, nan=-1).astype(np.intp)
    numbers = pandas.to_numeric(texts[:-1], errors="coerce")
    # A study's key, such as link.bits, may be a number. A mark such as 3 stays text.
    is_number = "." in column["name"] and numbers.notna().all() and places.min(initial=0) >= 0
    return (numbers if is_number else texts).to_numpy()[places]


def _read_table(folder: Path, name: str) -> "pandas.DataFrame":
    import pandas

    columns = json.loads((folder / f"{name}.json").read_text(encoding="utf-8"))
    values = _read_columns(folder / f"{name}.npy")
    return pandas.DataFrame({column["name"]: _typed(values.pop(0), column) for column in columns},
                            copy=False)


class _Stored:
    def __init__(self, folder: Union[str, os.PathLike[str]], mark: Optional[str]) -> None:
        self.folder, self._mark = Path(folder).absolute(), mark

    @cached_property
    def tones(self) -> "pandas.DataFrame":
        """A row for each scored block, data tone and pair. It is read when first used."""
        with self._exported("--tones") as exported:
            return _read_table(exported, "tones")

    @contextmanager
    def _exported(self, *options: str) -> Iterator[Path]:
        marked = [] if self._mark is None else ["--mark", self._mark]
        with tempfile.TemporaryDirectory() as folder:
            done = subprocess.run(
                [program(), "export", str(self.folder), "-o", folder, "--npy", *marked, *options],
                capture_output=True, text=True, errors="replace")
            if done.returncode:
                raise XylinkError(done.stderr.strip())
            yield Path(folder)


class Run(_Stored):
    """`blocks` has a row for each block.

    `channel` is (time, tone, nr, nt) at unit mean power. It has a snapshot for each `average`
    blocks, and is mapped from a file, so that a long run need not fit in memory. Times `scale`,
    its power is the path gain. `snapshots` has a row for each snapshot, and `subcarrier_hz` each
    tone's offset from `carrier_hz`. All five are None if the run had no record.channel.
    """

    def __init__(self, folder: Union[str, os.PathLike[str]], average: int = 1,
                 mark: Optional[str] = None) -> None:
        super().__init__(folder, mark)
        with self._exported("--average", str(average)) as exported:
            self.blocks = _read_table(exported, "blocks")
            has_channel = (exported / "channel.npy").exists()
            about = json.loads((exported / "channel.json").read_bytes()) if has_channel else {}
            self.channel: Optional[NDArray[np.complex64]] = (
                np.load(exported / "channel.npy", mmap_mode="c") if has_channel else None)
            self.snapshots = _read_table(exported, "snapshots") if has_channel else None
        self.scale: Optional[float] = 10 ** (about["path_gain_db"] / 20) if about else None
        self.carrier_hz: Optional[float] = about.get("carrier_hz")
        self.subcarrier_hz = np.array(about["subcarrier_hz"]) if about else None


class Study(_Stored):
    """`blocks` and `tones` hold every run, with its name in `run` and a column for each key that
    the study varied. `runs` has each run by that name, and is read when first used."""

    def __init__(self, folder: Union[str, os.PathLike[str]], average: int = 1,
                 mark: Optional[str] = None) -> None:
        super().__init__(folder, mark)
        self._average = average
        with self._exported("--average", str(average)) as exported:
            self.blocks = _read_table(exported, "blocks")

    @cached_property
    def runs(self) -> dict[str, Run]:
        return {name: Run(self.folder / "runs" / name, self._average, self._mark)
                for name in self.blocks["run"].unique()}


def load(folder: Union[str, os.PathLike[str]], average: int = 1,
         mark: Optional[str] = None) -> Union[Run, Study]:
    """Open the run or the study in this folder; with `mark`, only the blocks that have it."""
    is_study = (Path(folder) / "grid.txt").exists() and not (Path(folder) / "run.sqlite").exists()
    return Study(folder, average, mark) if is_study else Run(folder, average, mark)
