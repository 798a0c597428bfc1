"""Schemes of your own. A codebook is (points, 2): a pair's strong and weak value for each label. A
precoder is a complex 2x2 matrix, from two QAM symbols to the strong and the weak subchannel.

Where a scheme has several, `up_to_cond` has the condition number at which each but the last ends.
"""
import ctypes
import json
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Union

import numpy as np
from numpy.typing import ArrayLike

from ._library import XylinkError, checked
from .precode import Rates, rates_of

FilePath = Union[str, os.PathLike[str]]


class _Codebook(ctypes.Structure):
    _fields_ = [("up_to_cond", ctypes.c_double), ("size", ctypes.c_size_t),
                ("points", ctypes.c_void_p)]
    word, key = "codebooks", "points"

    def __init__(self, points: ArrayLike, up_to_cond: float = math.inf) -> None:
        if np.iscomplexobj(points) or np.shape(points)[1:] != (2,):
            raise XylinkError("give a codebook as real values, with the shape (points, 2). "
                              "A complex 2x2 matrix is a precoder, and has calls of its own.")
        self.array = np.array(points, float, order="C")
        super().__init__(up_to_cond, len(self.array), self.array.ctypes.data)


class _Precoder(ctypes.Structure):
    _fields_ = [("up_to_cond", ctypes.c_double), ("matrix", ctypes.c_double * 8)]
    word, key = "precoders", "matrix"

    def __init__(self, matrix: ArrayLike, up_to_cond: float = math.inf) -> None:
        if np.shape(matrix) != (2, 2):
            raise XylinkError(f"a precoder has the shape {np.shape(matrix)}. Give (2, 2).")
        self.array = np.array(matrix, complex, order="C").view(float).reshape(2, 2, 2)
        super().__init__(up_to_cond, tuple(self.array.flat))


_Kind = Union[type[_Codebook], type[_Precoder]]


def _listed(kind: _Kind, items: Sequence[ArrayLike], up_to_cond: Sequence[float]) -> list[Any]:
    if len(items) != len(up_to_cond) + 1:
        raise XylinkError(f"give a list of {kind.word}, and an up_to_cond for each but the last.")
    return [kind(*own) for own in zip(items, [*up_to_cond, math.inf])]


def _pair_rates(function: str, leading: tuple[object, ...], singular_values: ArrayLike,
                snr_db: ArrayLike) -> Rates:
    if np.shape(singular_values)[-1:] != (2,):
        raise XylinkError("give two singular values.")
    return rates_of(function, leading, singular_values, snr_db)


def _register(kind: _Kind, name: str, items: Sequence[ArrayLike],
              up_to_cond: Sequence[float]) -> None:
    listed = _listed(kind, items, up_to_cond)
    checked(f"{kind.word}_register", name, (kind * len(listed))(*listed), len(listed))


def _write(kind: _Kind, path: FilePath, name: str, items: Sequence[ArrayLike],
           up_to_cond: Sequence[float]) -> None:
    entries = [{**({"up_to_cond": own.up_to_cond} if own.up_to_cond < math.inf else {}),
                kind.key: own.array.tolist()} for own in _listed(kind, items, up_to_cond)]
    Path(path).write_text(json.dumps({"name": name, "codebooks": entries}, allow_nan=False) + "\n")


def codebook_rates(points: ArrayLike, singular_values: ArrayLike, snr_db: ArrayLike) -> Rates:
    """The exact error rates of one codebook on two streams, as exact_rates gives them."""
    return _pair_rates("codebook_rates", (_Codebook(points),), singular_values, snr_db)


def precoder_rates(matrix: ArrayLike, singular_values: ArrayLike, snr_db: ArrayLike, *,
                   bits: int) -> Rates:
    """The same for one precoder. They are sampled to about 1%, always with the same seed."""
    return _pair_rates("precoder_rates", (_Precoder(matrix), bits), singular_values, snr_db)


def register_codebooks(name: str, codebooks: Sequence[ArrayLike],
                       up_to_cond: Sequence[float] = ()) -> None:
    """Make them a scheme, for Codec and exact_rates."""
    _register(_Codebook, name, codebooks, up_to_cond)


def register_precoders(name: str, precoders: Sequence[ArrayLike],
                       up_to_cond: Sequence[float] = ()) -> None:
    """Make them a scheme, for Codec and exact_rates."""
    _register(_Precoder, name, precoders, up_to_cond)


def write_codebooks(path: FilePath, name: str, codebooks: Sequence[ArrayLike],
                    up_to_cond: Sequence[float] = ()) -> None:
    """Write the file that link.codebooks and --codebooks take."""
    _write(_Codebook, path, name, codebooks, up_to_cond)


def write_precoders(path: FilePath, name: str, precoders: Sequence[ArrayLike],
                    up_to_cond: Sequence[float] = ()) -> None:
    """Write the file that link.codebooks and --codebooks take."""
    _write(_Precoder, path, name, precoders, up_to_cond)
