"""Write each fuzz target's first inputs, into a folder of its name in the current one."""
import io
import json
import struct
from pathlib import Path

import numpy

ROOT = Path(__file__).resolve().parents[2]
MARK = b"\n==\n"


def npy(shape, kind="<c8", order="C"):
    out = io.BytesIO()
    numpy.save(out, numpy.ones(shape, kind, order))
    return out.getvalue()


def record(kind, body):
    return struct.pack("<BH", kind, len(body)) + body


def request(slot, cond=0):
    return (record(5, struct.pack("<IIIBff", 1, 1, 0, 4, cond, 20))
            + record(6, struct.pack("<I", slot) + bytes(range(120, 255))))


def store(scheme, values, pairs):
    terms = (f"link.nt=2\nlink.nr=2\nlink.streams=2\nlink.bits=8\nlink.schemes={scheme}\n"
             "link.fft=64\nlink.rate=10e6\nlink.pilot_blocks=4\n"
             "slot_s=0.002\nsounding_error=0.03\n")
    tone = struct.pack(f"<{values}f", *[300, 20, 200, 30][:values]) + pairs * b"\3\0\x08\0\0"
    return MARK.join([terms.encode(), struct.pack("<BBBHH", 1, values, pairs, 2, 100) + 2 * tone,
                      struct.pack("<BBBH", 1, 2, 2, 56) + numpy.ones(448, "<f4").tobytes(),
                      struct.pack("<6d", 1, 20, 5, 0, 4 * (values > 2 and scheme != "thp"), 0)])


META = {"global": {"core:datatype": "cf32_le", "core:sample_rate": 1e7, "core:num_channels": 2,
                   "xylink:start": 5, "xylink:first_connection": 1, "xylink:emulated": True,
                   "xylink:terms": "", "xylink:radio": ""},
        "captures": [{"core:sample_start": at, "core:global_index": 2 * at} for at in (0, 3)],
        "annotations": []}

SEEDS = {
    "config": [path.read_bytes() for path in (ROOT / "config").rglob("*.cfg")]
    + ['\ufeffLink = { frequency = 2.45 GHz; rate = "5MS/s"; schemes = ["Y_Code@.2",]; }'.encode()],
    "arguments": [b"--nt\n4\n--scheme=x-code@15.8,arith-mber:1,y-code:2@0.2/0.1\n--snr\n0:2:30",
                  b"-s\nlink.rate=10 MHz\n--cond\n1,2.5\n--max-bits=1e9\n--bits\n4,8"],
    "command": [b"link.schemes=y-code@.2,gmd:1\nlink.frequency=915e6\ntx.tx_gain=auto\n",
                b"link.code=auto\nlink.schemes=svd-bicm\ntx.tx_gain=30,40\nlink.fft=128\n",
                b"link.plugins=mine.so\n", b"link.nt=1\nlink.streams=0\nlink.bits=4\n"],
    "channel": [npy((2, 2)), npy((2, 3, 1, 2), ">c16", "F"), npy((1, 2, 9)),
                npy((2, 3, 2, 2)) + MARK + b'{"subcarrier_hz": [-5e6, 0, 5e6], "snapshot_s": 1}'],
    "recording": [json.dumps(META).encode() + MARK + bytes(160), b"mroom 3"],
    "messages": [MARK.join(request(slot, cond) for slot in range(8)) + b"\0" * odd
                 for cond in (0, 4) for odd in (0, 1)]
    + [record(1, bytes(21)) + record(4, struct.pack("<HH", 9, 0) + b"link.nt=3".ljust(56))],
    "frames": [MARK.join([b"\2" + struct.pack("<HH", 0, 0) + b"\0\0\0\x16\x14\0\x45" + bytes(30),
                          b"\3" + bytes(20), b"\1" + bytes(range(20))])],
    "codebook": [json.dumps({"name": "mine", "codebooks": [
        {"up_to_cond": 3, "points": [[1, 0.5], [-1, 0]]}, {"points": [[1, 0], [0, 0]]}]}).encode()],
    "store": [store("svd", 2, 1), store("y-code", 4, 1), store("thp", 4, 1)],
    "receiver": [struct.pack("<BBHHf", kind, slot, at, length, value)
                 for kind in range(5) for slot, at, length in [(9, 15, 1), (8, 900, 3000)]
                 for value in (0, 1e30, numpy.nan)]
    + [struct.pack("<BBHHf", 0, 9, at, 0x81, 0) for at in range(3, 90, 2)],
}

for target, inputs in SEEDS.items():
    Path(target).mkdir(exist_ok=True)
    for number, content in enumerate(inputs):
        (Path(target) / f"seed{number}").write_bytes(content)
