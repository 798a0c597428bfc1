"""The SVD, the schemes and their exact error rates."""
import itertools
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._lanes import Lanes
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
    channel = np.asarray(h, np.complex64)
    if channel.ndim < 2:
        raise XylinkError(f"the channel has the shape {channel.shape}. Give (..., nr, nt).")
    return channel


@contextmanager
def _decomposed(channel: Complex, lanes: Lanes) -> Iterator[int]:
    nr, nt = channel.shape[-2:]
    handle = checked("svd_create", nr, nt, lanes.count, 0)
    try:
        call("svd_execute", handle, lanes.pack_complex(channel, nr, nt, "the channel"))
        yield handle
    finally:
        call("svd_destroy", handle)


def svd(h: ArrayLike) -> tuple[Complex, NDArray[np.float32], Complex]:
    """U, the singular values and V^H, as numpy.linalg.svd(h, full_matrices=False) gives them."""
    channel = _as_channel(h)
    lanes, (nr, nt) = Lanes(channel.shape[:-2]), channel.shape[-2:]
    with _decomposed(channel, lanes) as handle:
        u, v = (lanes.unpack_complex(lanes.copy(call(name, handle), np.float32, rows,
                                                min(nr, nt), 2))
                for name, rows in [("svd_u", nr), ("svd_v", nt)])
        values = lanes.unpack(lanes.copy(call("svd_values", handle), np.float32, min(nr, nt)))
    return u, values, v.conj().swapaxes(-1, -2)


class Codec:
    """One scheme, with its precoder chosen for the channels `h` at this SNR.

    `precoder` is (..., nt, streams). `label_bits` is (..., streams), and says how many low bits of
    each label are carried. `plan` is (..., pairs), and names each pair's codebook.
    """

    def __init__(self, scheme: str, h: ArrayLike, *, bits: int, snr_db: float,
                 streams: Optional[int] = None) -> None:
        self._channel, self._noise = _as_channel(h).copy(), noise_of(snr_db)
        self._lanes = lanes = Lanes(self._channel.shape[:-2])
        self._nr, nt = self._channel.shape[-2:]
        shape = _shape_for(scheme, self._nr, nt, bits, streams)
        self._kind = (scheme, shape, lanes.count)
        self.streams: int = shape.streams
        self._handle = checked("codec_create", *self._kind)
        weakref.finalize(self, call, "codec_destroy", self._handle)
        precoder = lanes.room(np.float32, nt, self.streams, 2)
        with _decomposed(self._channel, lanes) as decomposition:
            call("codec_choose", self._handle, decomposition, self._noise)
            call("codec_precoder", self._handle, decomposition, precoder)
        self.precoder: Complex = lanes.unpack_complex(precoder)
        self.label_bits: NDArray[np.uint8] = lanes.unpack(
            lanes.copy(call("codec_label_bits", self._handle), np.uint8, self.streams))
        self.plan: NDArray[np.uint16] = lanes.unpack(
            lanes.copy(call("codec_plan", self._handle), np.uint16, (self.streams + 1) // 2))

    def _uses_of(self, values: ArrayLike) -> int:
        uses, span = (1, 1, *np.shape(values))[-2], call("codec_span", self._handle)
        if uses % span:
            raise XylinkError(f"this scheme takes its uses {span} at a time, and got {uses}.")
        return uses

    def encode(self, labels: ArrayLike) -> Complex:
        """Labels to symbols, both (..., uses, streams). The antennas send precoder @ symbol."""
        if np.asarray(labels).dtype.kind not in "iu":
            raise XylinkError("give the labels as whole numbers.")
        lanes, uses = self._lanes, self._uses_of(labels)
        symbols = lanes.room(np.float32, uses, self.streams, 2)
        call("codec_encode", self._handle,
             lanes.pack(np.asarray(labels).astype(np.uint16), uses, self.streams, "labels"),
             symbols, uses)
        return lanes.unpack_complex(symbols)

    def _packed(self, effective: Optional[ArrayLike]) -> NDArray[np.float32]:
        known = self._channel @ self.precoder if effective is None else effective
        return self._lanes.pack_complex(known, self._nr, self.streams, "effective")

    def decode(self, received: ArrayLike,
               effective: Optional[ArrayLike] = None) -> NDArray[np.uint16]:
        """(..., uses, nr) to labels. `effective` is what RX takes for h @ precoder."""
        lanes, uses = self._lanes, self._uses_of(received)
        labels = lanes.room(np.uint16, uses, self.streams)
        call("codec_tune", self._handle, self._packed(effective), self._noise)
        call("codec_decode", self._handle, lanes.pack_complex(received, uses, self._nr, "received"),
             labels, uses)
        carried = lanes.unpack(labels) % (1 << self.label_bits[..., None, :].astype(int))
        return np.asarray(carried, np.uint16)

    def llrs(self, received: ArrayLike,
             effective: Optional[ArrayLike] = None) -> NDArray[np.float32]:
        """As decode, to (..., uses, streams, bits): each bit's ln(P(0) / P(1)), from the lowest.

        They come in steps of 1/4, up to 31.75 either way. Those past a label's width are 0.
        """
        lanes, uses = self._lanes, self._uses_of(received)
        counts = lanes.room(np.int8, uses, self.streams, LABEL_BITS)
        demapper = checked("demapper_create", *self._kind)
        try:
            call("demapper_set_plan", demapper, call("codec_plan", self._handle))
            call("demapper_tune", demapper, self._packed(effective), self._noise)
            call("demapper_execute", demapper,
                 lanes.pack_complex(received, uses, self._nr, "received"), counts, uses)
        finally:
            call("demapper_destroy", demapper)
        bits = np.arange(self.label_bits.max(initial=0))
        carried = lanes.unpack(counts)[..., bits] * (bits < self.label_bits[..., None, :, None])
        return np.asarray(carried / COUNTS_PER_NAT, np.float32)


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
