"""Finding libxylink and the xylink program, and calling the first."""
import ctypes
from ctypes import c_bool, c_char_p, c_double, c_float, c_int, c_size_t, c_void_p
from pathlib import Path
from typing import Any

import numpy as np

SONAME = "libxylink.so.0"


class XylinkError(ValueError):
    """A refusal by the library or the program, with its message."""


class Error(ctypes.Structure):
    _fields_ = [("status", c_int), ("message", ctypes.c_char * 1024)]


class Shape(ctypes.Structure):
    _fields_ = [(name, c_size_t) for name in ("nt", "nr", "streams", "bits")]


def _installed(*patterns: str) -> str:
    """The file in this package's own prefix or checkout; or else its name, for the system."""
    for folder in Path(__file__).resolve().parents[2:5]:
        for pattern in patterns:
            for path in folder.glob(pattern):
                return str(path)
    return Path(patterns[0]).name


def program() -> str:
    """The xylink program that belongs to this package."""
    return _installed("bin/xylink", "build/bin/xylink")


# The result, and then the arguments. `p` is any pointer.
_SIGNATURES = {
    "scheme_name": "s:n", "scheme_shape": "S:sp", "scheme_check": "b:spp",
    "exact_rates": "b:sppdpp",
    "array_svd": "b:pnnnpppp", "array_codec_create": "p:sppnfpp", "array_codec_destroy": "v:p",
    "array_encode": "b:ppnpp", "array_decode": "b:pppnpp", "array_demap": "b:pppnpp",
    "codebooks_register": "b:spnp", "codebook_rates": "b:ppdpp",
    "precoders_register": "b:spnp", "precoder_rates": "b:pnpdpp",
}
_TYPES: dict[str, Any] = {"v": None, "b": c_bool, "i": c_int, "n": c_size_t, "f": c_float,
                          "d": c_double, "s": c_char_p, "p": c_void_p, "S": Shape}

_library = ctypes.CDLL(_installed(f"lib/{SONAME}", f"lib/*-linux-gnu*/{SONAME}",
                                  f"build/lib/{SONAME}"))
for _name, _signature in _SIGNATURES.items():
    getattr(_library, f"xy_{_name}").restype = _TYPES[_signature[0]]
    getattr(_library, f"xy_{_name}").argtypes = [_TYPES[letter] for letter in _signature[2:]]


def call(name: str, *arguments: Any) -> Any:
    """Arrays and structures go by their address, and text as UTF-8."""
    return getattr(_library, f"xy_{name}")(*[
        argument.ctypes.data if isinstance(argument, np.ndarray)
        else argument.encode() if isinstance(argument, str)
        else ctypes.byref(argument) if isinstance(argument, ctypes.Structure)
        else argument for argument in arguments])


def checked(name: str, *arguments: Any) -> Any:
    """For a function that ends in an xy_error."""
    error = Error()
    result = call(name, *arguments, error)
    if not result:
        raise XylinkError(error.message.decode(errors="replace"))
    return result
