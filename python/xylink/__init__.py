"""xylink's precoders and exact error rates on NumPy arrays, and its runs as pandas frames.

A channel is (..., nr, nt), where the leading axes are any batch. The total transmit power is 1, so
`snr_db` is that of a receive antenna whose paths have a mean power of 1.
"""
from ._library import XylinkError, program
from .codebooks import (codebook_rates, precoder_rates, register_codebooks, register_precoders,
                        write_codebooks, write_precoders)
from .precode import Codec, Rates, exact_rates, schemes, svd
from .runs import Run, Study, load

__all__ = ["Codec", "Rates", "Run", "Study", "XylinkError", "codebook_rates", "exact_rates", "load",
           "precoder_rates", "program", "register_codebooks", "register_precoders", "schemes",
           "svd", "write_codebooks", "write_precoders"]
