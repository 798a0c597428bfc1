"""The SVD, the schemes and their exact error rates."""
import itertools
import math
import threading
import weakref
from typing import Any, NamedTuple, Optional

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._library import Shape, XylinkError, call, checked

Complex = NDArray[np.complex64]
LABEL_BITS, COUNTS_PER_NAT = 8, 4


class Rates(NamedTuple):
    """Of bits, and of words. A word is one whole channel use."""
    ber: NDArray[np.float64]
    wer: NDArray[np.float64]


def schemes() -> list[str]:
    names = (call("scheme_name", index) for index in itertools.count())
    return [name.decode() for name in itertools.takewhile(bool, names)]


def noise_of(snr_db: float) -> float:
    return float(10 ** (-snr_db / 10))


def _shape_for(scheme: str, nr: int, nt: int, bits: int, streams: Optional[int]) -> Shape:
    shape: Shape = call("scheme_shape", scheme, Shape(nt, nr, streams or min(nr, nt), bits))
    return shape


def _as_channel(h: ArrayLike) -> Complex:
    channel = np.asarray(h, np.complex64, order="C")
    if channel.ndim < 2:
        raise XylinkError(f"the channel has the shape {channel.shape}. Give (..., nr, nt).")
    return channel


def svd(h: ArrayLike) -> tuple[Complex, NDArray[np.float32], Complex]:
    """U, the singular values and V^H, as numpy.linalg.svd(h, full_matrices=False) gives them."""
    channel = _as_channel(h)
    *batch, nr, nt = channel.shape
    rank = min(nr, nt)
    u, values, vh = (np.empty((*batch, nr, rank), np.complex64),
                     np.empty((*batch, rank), np.float32),
                     np.empty((*batch, rank, nt), np.complex64))
    checked("array_svd", channel, math.prod(batch), nr, nt, u, values, vh)
    return u, values, vh


class Codec:
    """One scheme, with its precoder chosen for the channels `h` at this SNR.

    `precoder` is (..., nt, streams). `label_bits` is (..., streams), and says how many low bits of
    each label are carried. `plan` is (..., pairs), and names each pair's codebook.
    """

    def __init__(self, scheme: str, h: ArrayLike, *, bits: int, snr_db: float,
                 streams: Optional[int] = None) -> None:
        channel = _as_channel(h)
        self._batch, (self._nr, nt) = channel.shape[:-2], channel.shape[-2:]
        shape = _shape_for(scheme, self._nr, nt, bits, streams)
        checked("scheme_check", scheme, shape)
        self.streams: int = shape.streams
        self.precoder: Complex = self._room(np.complex64, nt, self.streams)
        self.label_bits: NDArray[np.uint8] = self._room(np.uint8, self.streams)
        self.plan: NDArray[np.uint16] = self._room(np.uint16, (self.streams + 1) // 2)
        choices = np.array([self.precoder.ctypes.data, self.label_bits.ctypes.data,
                            self.plan.ctypes.data], np.uintp)
        self._handle = checked("array_codec_create", scheme, shape, channel,
                               math.prod(self._batch), noise_of(snr_db), choices)
        weakref.finalize(self, call, "array_codec_destroy", self._handle)
        self._lock = threading.Lock()  # the library's object serves one thread at a time

    def _room(self, dtype: DTypeLike, *shape: int) -> NDArray[Any]:
        return np.empty((*self._batch, *shape), dtype)

    def _whole(self, array: NDArray[Any], rows: Optional[int], columns: int,
               name: str) -> NDArray[Any]:
        """With a matrix for each channel. It may have any number of rows, unless that is given."""
        shape = (*self._batch, rows or (1, 1, *array.shape)[-2], columns)
        try:
            if array.shape[-2:] == shape[-2:]:
                return np.ascontiguousarray(array if array.shape == shape
                                            else np.broadcast_to(array, shape))
        except ValueError:
            pass
        raise XylinkError(f"{name} has the shape {array.shape}. Give {shape}.")

    def encode(self, labels: ArrayLike) -> Complex:
        """Labels to symbols, both (..., uses, streams). The antennas send precoder @ symbol."""
        given = np.asarray(labels)
        if given.dtype.kind not in "iu":
            raise XylinkError("give the labels as whole numbers.")
        whole = self._whole(given.astype(np.uint16, copy=False), None, self.streams, "labels")
        symbols = np.empty(whole.shape, np.complex64)
        with self._lock:
            checked("array_encode", self._handle, whole, whole.shape[-2], symbols)
        return symbols

    def _receive(self, function: str, received: ArrayLike, effective: Optional[ArrayLike],
                 dtype: DTypeLike, *each: int) -> NDArray[Any]:
        whole = self._whole(np.asarray(received, np.complex64), None, self._nr, "received")
        known = None if effective is None else self._whole(
            np.asarray(effective, np.complex64), self._nr, self.streams, "effective")
        result = self._room(dtype, whole.shape[-2], self.streams, *each)
        with self._lock:
            checked(function, self._handle, whole, known, whole.shape[-2], result)
        return result

    def decode(self, received: ArrayLike,
               effective: Optional[ArrayLike] = None) -> NDArray[np.uint16]:
        """(..., uses, nr) to labels. `effective` is what RX takes for h @ precoder."""
        return self._receive("array_decode", received, effective, np.uint16)

    def llrs(self, received: ArrayLike,
             effective: Optional[ArrayLike] = None) -> NDArray[np.float32]:
        """As decode, to (..., uses, streams, bits): each bit's ln(P(0) / P(1)), from the lowest.

        They come in steps of 1/4, up to 31.75 either way. Those past a label's width are 0.
        """
        counts = self._receive("array_demap", received, effective, np.int8, LABEL_BITS)
        bits = np.arange(self.label_bits.max(initial=0))
        carried = bits < self.label_bits[..., None, :, None]
        return np.asarray(counts[..., :len(bits)] * (carried / np.float32(COUNTS_PER_NAT)),
                          np.float32)


def rates_of(function: str, leading: tuple[object, ...], singular_values: ArrayLike,
             snr_db: ArrayLike) -> Rates:
    values = -np.sort(-np.asarray(singular_values, float))
    batch = np.broadcast_shapes(values.shape[:-1], np.shape(snr_db))
    values = np.broadcast_to(values, (*batch, values.shape[-1]))
    snrs, rates = np.broadcast_to(snr_db, batch), np.zeros((*batch, 2))
    for at in np.ndindex(*batch):
        checked(function, *leading, values[at].copy(), noise_of(snrs[at]), rates[at])
    return Rates(rates[..., 0][()], rates[..., 1][()])


def exact_rates(scheme: str, singular_values: ArrayLike, snr_db: ArrayLike, *, bits: int,
                streams: Optional[int] = None, nr: Optional[int] = None,
                nt: Optional[int] = None) -> Rates:
    """With perfect channel knowledge. The values are (..., rank), and `snr_db` broadcasts against
    the rest. The channel is square, unless `nr` or `nt` says otherwise."""
    rank = (0, *np.shape(singular_values))[-1]
    if not rank or rank != min(nr or rank, nt or rank):
        raise XylinkError("give a singular value for each antenna of the smaller end.")
    shape = _shape_for(scheme, nr or rank, nt or rank, bits, streams)
    return rates_of("exact_rates", (scheme, shape), singular_values, snr_db)
