"""Between arrays with leading batch axes, and the library's, which end in an axis of lanes."""
import ctypes
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._library import LANE_GROUP, XylinkError


class Lanes:
    def __init__(self, batch: tuple[int, ...]) -> None:
        self.batch, self.used = batch, math.prod(batch)
        self.count = max(-(-self.used // LANE_GROUP), 1) * LANE_GROUP

    def pack(self, array: NDArray[Any], rows: int, columns: int, name: str) -> NDArray[Any]:
        """From (..., rows, columns). Complex values become two floats."""
        try:
            whole = np.broadcast_to(array, (*self.batch, rows, columns))
        except ValueError:
            whole = None
        if whole is None or array.shape[-2:] != (rows, columns):
            raise XylinkError(f"{name} has the shape {array.shape}. Give "
                              f"{(*self.batch, rows, columns)}.")
        flat = np.moveaxis(whole.reshape(self.used, rows, columns), 0, -1)
        parts = np.stack([flat.real, flat.imag], axis=-2) if np.iscomplexobj(flat) else flat
        packed = np.zeros((*parts.shape[:-1], self.count), parts.dtype)
        packed[..., :self.used] = parts
        return packed

    def pack_complex(self, values: ArrayLike, rows: int, columns: int, name: str) -> NDArray[Any]:
        array = np.asarray(values, np.complex64)
        if not np.isfinite(array).all():
            raise XylinkError(f"{name} has values that are not finite.")
        return self.pack(array, rows, columns, name)

    def room(self, dtype: DTypeLike, *shape: int) -> NDArray[Any]:
        return np.zeros((*shape, self.count), dtype)

    def copy(self, address: int, dtype: DTypeLike, *shape: int) -> NDArray[Any]:
        """Of an array that the library owns."""
        own = self.room(dtype, *shape)
        ctypes.memmove(own.ctypes.data, address, own.nbytes)
        return own

    def unpack(self, packed: NDArray[Any]) -> NDArray[Any]:
        return np.moveaxis(packed[..., :self.used], -1, 0).reshape(*self.batch, *packed.shape[:-1])

    def unpack_complex(self, packed: NDArray[np.float32]) -> NDArray[np.complex64]:
        return self.unpack(packed[..., 0, :] + np.complex64(1j) * packed[..., 1, :])
