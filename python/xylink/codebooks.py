"""Codebooks of your own. Each is (points, 2): a pair's strong and weak value for each label.

Where a scheme has several, `up_to_cond` has the condition number at which each but the last ends.
"""
import ctypes
import json
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Union

import numpy as np
from numpy.typing import ArrayLike

from ._library import XylinkError, checked
from .precode import Rates, rates_of


class _Codebook(ctypes.Structure):
    _fields_ = [("up_to_cond", ctypes.c_double), ("size", ctypes.c_size_t),
                ("points", ctypes.c_void_p)]

    def __init__(self, points: ArrayLike, up_to_cond: float = math.inf) -> None:
        if np.iscomplexobj(points) or np.shape(points)[1:] != (2,):
            raise XylinkError("give a codebook as real values, with the shape (points, 2).")
        self.array = np.array(points, float, order="C")
        super().__init__(up_to_cond, len(self.array), self.array.ctypes.data)


def _listed(codebooks: Sequence[ArrayLike], up_to_cond: Sequence[float]) -> list[_Codebook]:
    if len(codebooks) != len(up_to_cond) + 1:
        raise XylinkError("give a list of codebooks, and an up_to_cond for each but the last.")
    return [_Codebook(*own) for own in zip(codebooks, [*up_to_cond, math.inf])]


def codebook_rates(points: ArrayLike, singular_values: ArrayLike, snr_db: ArrayLike) -> Rates:
    """The exact error rates of one codebook on two streams, as exact_rates gives them."""
    if np.shape(singular_values)[-1:] != (2,):
        raise XylinkError("give two singular values.")
    return rates_of("codebook_rates", (_Codebook(points),), singular_values, snr_db)


def register_codebooks(name: str, codebooks: Sequence[ArrayLike],
                       up_to_cond: Sequence[float] = ()) -> None:
    """Make them a scheme, for Codec and exact_rates."""
    listed = _listed(codebooks, up_to_cond)
    checked("codebooks_register", name, (_Codebook * len(listed))(*listed), len(listed))


def write_codebooks(path: Union[str, os.PathLike[str]], name: str, codebooks: Sequence[ArrayLike],
                    up_to_cond: Sequence[float] = ()) -> None:
    """Write the file that link.codebooks and --codebooks take."""
    entries = [{**({"up_to_cond": own.up_to_cond} if own.up_to_cond < math.inf else {}),
                "points": own.array.tolist()} for own in _listed(codebooks, up_to_cond)]
    Path(path).write_text(json.dumps({"name": name, "codebooks": entries}, allow_nan=False) + "\n")
