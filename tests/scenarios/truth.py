"""Exact error rates on a scene's true channel, through libxylink's public interface."""
import ctypes
import math

from harness import ROOT

LIBRARY = ctypes.CDLL(str(ROOT / "build" / "lib" / "libxylink.so"))
LIBRARY.xy_exact_rates.restype = ctypes.c_bool


class Fixed:
    """A flat channel whose singular values are evenly spaced in dB, at unit mean power."""

    def __init__(self, cond, nt=2, nr=2, bits_per_stream=4):
        rank = min(nt, nr)
        spaced = [cond ** (-i / max(rank - 1, 1)) for i in range(rank)]
        scale = math.sqrt(nt * nr / sum(value * value for value in spaced))
        self.values = [scale * value for value in spaced]
        self.shape = (nt, nr, rank, bits_per_stream * rank)
        self.keys = {"link.nt": nt, "link.nr": nr, "link.bits": self.shape[3],
                     "scene.model": "fixed", "scene.singular_values": self.values}

    def ber(self, scheme, snr_db):
        rates, error = (ctypes.c_double * 2)(), ctypes.create_string_buffer(2048)
        nt, nr, streams, bits = self.shape
        streams = int(scheme.split(":")[1][0]) if ":" in scheme else streams
        streams = 2 if scheme == "alamouti" else streams
        if not LIBRARY.xy_exact_rates(
                scheme.encode(), (ctypes.c_size_t * 4)(nt, nr, streams, bits),
                (ctypes.c_double * len(self.values))(*self.values),
                ctypes.c_double(10 ** (-snr_db / 10)), rates, error):
            raise ValueError(error.raw[4:].rstrip(b"\0").decode())
        return rates[0]

    def snr_for(self, scheme, ber):
        low, high = -10.0, 70.0
        while high - low > 0.002:
            middle = (low + high) / 2
            low, high = (middle, high) if self.ber(scheme, middle) > ber else (low, middle)
        return high

    def loss(self, scheme, snr_db, ber):
        return snr_db - self.snr_for(scheme, ber)

    def blocks_for(self, errors, ber):
        return math.ceil(errors / ber / (125 * 52 * self.shape[3]))


def path_loss_for(model, snr_db, rate):
    """At the rigs' gains and the default level, by the table in docs/virtual-usrp.md."""
    sent_dbm, figures_db = {"b210": (10 - (89.75 - 65), (8, 53 - 45)),
                            "x310": (20 - (31.5 - 10), (5, 27 - 15))}[model]
    noise_mw = 10 ** -17.4 * rate * 7 / 8 * sum(10 ** (figure / 10) for figure in figures_db)
    return sent_dbm - 15 - 10 * math.log10(noise_mw) - snr_db
