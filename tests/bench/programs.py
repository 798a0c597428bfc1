"""The rows of `make bench-programs`: all, or those that start with an argument."""
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time

from air import RATES, air_keys, payload_share
from harness import BUILD, MPIRUN, Run, Scenario, options_for

SECONDS = 10
# One stall of the host can spoil a short run.
TRIES = 3
SCHEMES = ["svd", "x-code", "x-precoder", "y-code", "y-precoder", "y-exact", "adaptive", "e-dmin",
           "max-dmin", "svd-loaded", "svd-bicm", "ci", "ee", "arith-mber", "thp", "gmd", "zf",
           "mmse", "ml"]
# The virtual radio divides a clock of 200 MHz.
DIVISORS = {2: [20, 10, 8, 7, 6, 5, 4, 3], 4: [80, 40, 25, 20, 16, 12, 10, 8]}
SIM = ["sim", "--snr", "20", "--min-errors", "1e15", "--max-bits"]
SVD = ["sim", "--scheme", "svd", *SIM[1:]]


def show(name, ours, unit, peer=None, ratio=None, peer_name=""):
    print(f"{name},{ours:.4g},{f'{peer:.4g}' if peer else ''},{unit},"
          f"{f'{ratio:.2f}' if ratio else ''},{peer_name}", flush=True)


def link(bench, keys):
    """Both daemons, started apart. Returns the run, with TX's log, and the most CPU time."""
    scene = "".join(f"{key[6:]} = {value!r}; ".replace("'", '"')
                    for key, value in keys.items() if key.startswith("scene."))
    options = bench.apart(scene) + options_for(
        {key: value for key, value in keys.items() if not key.startswith("scene.")})
    folder = bench.fresh("run")
    ends = [bench.start("xylink-tx", *options, "-s", "run.log_level=debug"),
            bench.start("xylink-rx", *options, "-o", folder, "--no-report")]
    results = [os.wait4(end.child.pid, 0) for end in ends]
    for medium in bench.home.glob("air*"):
        medium.unlink()
    if any(status for _, status, _ in results):
        return None, 0
    bench.call("xylink", "report", folder)
    return Run(folder, output=ends[0].output()), max(
        use.ru_utime + use.ru_stime for _, _, use in results)


def holds(run):
    row = run and run.schemes()["y-precoder"]
    return row and row["blocks_lost"] < 0.01 * row["blocks"] and row["loss_db"] < 0.6


def stolen_s():
    """The time for which a hypervisor has held back each core, on average."""
    with open("/proc/stat") as file:
        return int(file.readline().split()[8]) / os.sysconf("SC_CLK_TCK") / os.cpu_count()


def show_latency(name, run):
    median, tail = re.search(r"median (\S+) ms, 99.9% within (\S+) ms", run.output).groups()
    show(f"{name}-median", float(median), "ms")
    show(f"{name}-99.9", float(tail), "ms")


def air(bench, size):
    name = f"air{size}"
    run, cpu_s = link(bench, air_keys(size, SECONDS))
    row = run.schemes()["y-precoder"]
    assert row["loss_db"] < 0.6 and not row["blocks_lost"], row
    show(name, cpu_s / SECONDS, "CPU-s per s of air", 1, SECONDS / cpu_s, "real time")
    show(f"{name}-payload", 100 * payload_share(row, size, RATES[size]), "% of air time")
    stolen_before_s = stolen_s()
    run = link(bench, air_keys(size, 60, "wall"))[0]
    show(f"{name}-stolen-in-60-s", 100 * (stolen_s() - stolen_before_s) / 60, "% of CPU time")
    held = run.schemes()["y-precoder"]
    show(f"{name}-lost-in-60-s", 100 * held["blocks_lost"] / (held["blocks"] + held["blocks_lost"]),
         "% of blocks")
    show(f"{name}-loss-in-60-s", held["loss_db"], "dB", row["loss_db"], None, "simulated time")
    show_latency(f"{name}-latency-feedback", run)
    run = link(bench, {**air_keys(size, 20, "wall"), "link.csi": "reciprocity"})[0]
    show_latency(f"{name}-latency-reciprocity", run)
    held = 0
    for rate in (200e6 / divisor for divisor in DIVISORS[size]):
        if not any(holds(link(bench, air_keys(size, 5, "wall", rate))[0]) for _ in range(TRIES)):
            break
        held = rate
    show(f"{name}-highest-rate", held / 1e6, "MS/s", RATES[size] / 1e6, held / RATES[size],
         "the rate above")


def coded(bench):
    keys = {**air_keys(2, 20, "wall", 10e6), "link.code": "ldpc-3/4", "scene.snr_db": 18}
    row = link(bench, keys)[0].schemes()["y-precoder"]
    show("coded2-lost-in-20-s", 100 * row["blocks_lost"] / (row["blocks"] + row["blocks_lost"]),
         "% of blocks")


def cpu_s_of(*command):
    child = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL,
                             stderr=subprocess.DEVNULL)
    _, status, use = os.wait4(child.pid, 0)
    assert not status, command
    return use.ru_utime + use.ru_stime


def jobs(bench):
    """What a user waits for: each scheme in the simulator, and the slowest commands."""
    xylink = BUILD / "bin" / "xylink"
    for scheme in SCHEMES:
        for size in RATES:
            bits, cpu_s = 1e6, 0
            while cpu_s < 0.25:
                bits *= 4
                cpu_s = cpu_s_of(xylink, *SIM, bits, "--scheme", scheme, "--threads", 1,
                                 "--nt", size, "--nr", size, "--bits", 4 * size)
            show(f"jobs-sim{size}-{scheme}", bits / 1e6 / cpu_s, "Mbit/s")
    folder = bench.fresh("run")
    keys = {"run.blocks": 300, "scene.doppler_hz": 8, "scene.snr_db": 34}
    cpu_s_of(xylink, "run", "-o", folder, *options_for({**keys, "link.bits": 16}))
    for name, arguments in [
            ("report", ["report", folder]),
            ("export", ["export", folder, "--tones", "-o", bench.fresh("set")]),
            ("design", ["design", "--bits", 16]),
            ("run-joint", ["run", "-o", bench.fresh("run"),
                           *options_for({**keys, "link.bits": 12, "link.receiver": "joint"})])]:
        show(f"jobs-{name}", cpu_s_of(xylink, *arguments), "CPU-s")


def seconds_of(*commands):
    started = time.monotonic()
    children = [subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
                for command in commands]
    assert not any([child.wait() for child in children]), commands
    return time.monotonic() - started


def scaling(name, shared, bits):
    """One job on two cores, against two processes that do half each."""
    half = [BUILD / "bin" / "xylink", *SVD, str(bits / 2), "--threads", "1"]
    # No run of seconds escapes the host's drift, so all count.
    rounds = [(seconds_of(shared), seconds_of(half, half)) for _ in range(8)]
    ours, peer = (bits / 1e6 / statistics.mean(times) for times in zip(*rounds))
    show(name, ours, "Mbit/s", peer, ours / peer, "two separate processes")


def main(wanted):
    def wants(name):
        return not wanted or any(name.startswith(start) for start in wanted)

    print("name,ours,peer,unit,ratio,peer_name")
    # The medium must not be on a disk.
    tempfile.tempdir = "/dev/shm"
    bench = Scenario()
    bench.setUp()
    try:
        for size in RATES:
            if wants(f"air{size}"):
                air(bench, size)
        if wants("coded2"):
            coded(bench)
        if wants("jobs"):
            jobs(bench)
    finally:
        bench.doCleanups()
    bits = 6e9
    if wants("threads"):
        scaling("threads", [BUILD / "bin" / "xylink", *SVD, str(bits), "--threads", "2"], bits)
    if wants("ranks"):
        scaling("ranks", [*MPIRUN, BUILD / "mpi" / "xylink", *SVD, str(bits), "--threads", "1"],
                bits)


main(sys.argv[1:])
