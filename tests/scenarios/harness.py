"""Runs the real programs on the virtual USRP, and reads what they leave."""
import csv
import importlib
import json
import os
import re
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
import unittest
from contextlib import closing
from pathlib import Path

import numpy

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("XYLINK_BUILD", "build")
MEASURED = Path(os.environ.get("XYLINK_CHANNELS", ROOT / "channels"))
THOROUGH = "XYLINK_THOROUGH" in os.environ
# Where the seeds of the random configs and mixes start. Set it to try ones that nobody has seen.
FIRST_SEED = int(os.environ.get("XYLINK_FIRST_SEED", 0))
SCHEMES = ["svd", "x-code", "x-precoder", "y-code", "y-precoder"]
MEASURED_SETS = [("home_2x3", 3, 2), ("walk_2x2", 2, 2), ("ap_2x3", 3, 2), ("ac80_4x4", 4, 4),
                 ("ac40_4x4", 4, 4)]
CHAIN_ERRORS = {"link.csi": "reciprocity", "scene.chain_gain_db": 1, "scene.chain_phases": True,
                "scene.chain_delay_ns": 1, "scene.clock_ppm": 4}
PATIENCE_S = 300
CAUSES = {"ageing": "Loss to ageing|Flagged as moving",
          "echoes": "Loss to echoes|delay spread is too long",
          "phase_noise": "Loss to phase noise", "iq_image": "Loss to an IQ image",
          "compression": "Loss to compression", "dc": "Loss to DC",
          "interference": "Another signal", "burst_edges": "Loss to burst edges",
          "single_chain": "Loss to a single chain|it lags chain|steps against the others",
          "rounding": "Loss to rounding",
          "unexplained": "Loss to something unexplained",
          "spur": "there is a (spur|narrowband)", "common_noise": "noise in common"}
# Two ranks on this host, through shared memory alone.
MPIRUN = ["mpirun", "-np", "2", "--oversubscribe", "--mca", "btl", "self,vader",
          *["--allow-run-as-root"] * (os.geteuid() == 0)]

sys.path.insert(0, str(ROOT / "python"))
xylink = importlib.import_module("xylink")

long_running = unittest.skipUnless(THOROUGH, "make accept runs it")
needs_measured_sets = unittest.skipUnless(
    MEASURED.is_dir(), "set XYLINK_CHANNELS to a folder of measured sets")


def sample(cases, *indices):
    """Every case under `make accept`, and a few otherwise."""
    cases = list(cases)
    return cases if THOROUGH else [cases[i] for i in indices]


def both(**keys):
    """The same faults at both radios."""
    return {f"scene.{end}.{key}": value for end in ("tx", "rx") for key, value in keys.items()}


ORDINARY = both(image_dbc=-33, phase_noise_deg=1)
UNCORRECTED = {"link.correct": False}


def gains(tx_gain, rx_gain, **more):
    """The same at both ends."""
    return {f"{end}.{key}": value for end in ("tx", "rx")
            for key, value in {"tx_gain": tx_gain, "rx_gain": rx_gain, **more}.items()}


# Where a scene's snr_db holds, and where the rigs' levels are worked out.
REFERENCE_GAINS = {"b210": gains(50, 30), "x310": gains(10, 15), "n310": gains(30, 40),
                   "n320": gains(30, 30), "x410": gains(30, 30), "n210": gains(10, 15)}
RIG_GAINS = {**REFERENCE_GAINS, "b210": gains(65, 45)}


def text_of(value):
    if isinstance(value, (list, tuple)):
        return ",".join(map(text_of, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def options_for(keys):
    return [part for key, value in keys.items() for part in ("-s", f"{key}={text_of(value)}")]


def number_or_text(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None


def rows_of(text):
    """CSV, without the lines that a program logs between its rows."""
    lines = [line for line in text.splitlines() if not line.startswith("xylink:")]
    return [{key: number_or_text(cell) for key, cell in row.items()}
            for row in csv.DictReader(lines)]


class Run:
    """A run's folder, and what its programs printed."""

    def __init__(self, folder, status=0, output=""):
        self.folder, self.status, self.output = Path(folder), status, output

    def table(self, name):
        return rows_of((self.folder / name).read_text())

    def schemes(self):
        return {row["scheme"]: row for row in self.table("ber.csv")}

    def query(self, sql):
        uri = f"{(self.folder / 'run.sqlite').absolute().as_uri()}?mode=ro"
        with closing(sqlite3.connect(uri, uri=True)) as store:
            return store.execute(sql).fetchall()

    def value(self, sql):
        return self.query(sql)[0][0]

    def fact(self, end, key):
        return self.value(f"SELECT value FROM ends WHERE end = '{end}' AND key = '{key}' "
                          "ORDER BY since_connection DESC")

    def link_keys(self):
        return dict(re.findall(r"(?m)^(\w+\.\w+)=(.*)",
                               self.value("SELECT value FROM meta WHERE key = 'terms'")))

    def scene_keys(self):
        """Of the scene that the run started with, but for its radios' own."""
        kept = self.query("SELECT value FROM meta WHERE key = 'scene'")
        lines = re.findall(r"(?m)^    (\w+) = ([^{;]+);", kept[0][0] if kept else "")
        return {f"scene.{key}": re.sub(r'[][" ]', "", value) for key, value in lines[::-1]}

    def lost(self):
        return dict(self.query("SELECT lost, count(*) FROM blocks WHERE lost NOT NULL GROUP BY 1"))

    def flagged(self, name):
        bit = ["interference", "rx_clipped", "tx_clipped", "dead_chain", "unlocked",
               "calibration", "moving", "off_target", "disturbed"].index(name)
        return self.value(f"SELECT count(*) FROM blocks WHERE flags & {1 << bit}")

    def scored_so_far(self):
        try:
            return self.value("SELECT count(*) FROM blocks WHERE lost IS NULL")
        except sqlite3.OperationalError:
            return 0

    def tone_snrs(self):
        """[block][tone][value], read by the format in docs/results.md."""
        blocks = []
        for (blob,) in self.query("SELECT tones FROM blocks WHERE lost IS NULL"):
            tone = numpy.dtype([("snr", "<f4", (blob[1],)), ("pairs", "u1", (5 * blob[2],))])
            blocks.append(numpy.frombuffer(blob, tone, offset=7)["snr"])
        return numpy.array(blocks)

    def median_cond(self):
        snrs = self.tone_snrs()
        return float(numpy.median(numpy.sqrt(snrs[..., 0] / snrs[..., -1])))

    def findings(self, but="$^"):
        """All but that the run is too short for its intervals, as most here are."""
        return [line[2:] for line in self.output.splitlines()
                if line.startswith("! ") and not re.search(f"Too short|{but}", line)]

    def causes(self):
        """What the findings blame, by the names of loss_budget.csv where it has them."""
        return {cause for cause, words in CAUSES.items()
                if any(re.search(words, finding) for finding in self.findings())}

    def budget(self, scheme):
        return {row["cause"]: row["loss_db"] for row in self.table("loss_budget.csv")
                if row["scheme"] == scheme}

    def page(self):
        return (self.folder / "report.html").read_text()


def lengthen(folder, times):
    """Repeat a run, as further connections."""
    with closing(sqlite3.connect(Path(folder) / "run.sqlite")) as store, store:
        span_s, last = store.execute("SELECT max(time_s), max(connection) FROM blocks").fetchone()
        for table in ("connections", "blocks"):
            names = [row[1] for row in store.execute(f"PRAGMA table_info({table})")]
            shifted = {"connection": f"connection + :copy * {last}",
                       "time_s": "time_s + :copy * :span"}
            columns = ", ".join(shifted.get(name, name) for name in names)
            store.executemany(f"INSERT INTO {table} SELECT {columns} FROM {table} "
                              f"WHERE connection <= {last}",
                              [{"copy": copy, "span": span_s} for copy in range(1, times)])


class Process:
    def __init__(self, command, log, stdin=subprocess.DEVNULL, **more):
        self.log = log
        with open(log, "w") as file:
            self.child = subprocess.Popen(command, stdout=file, stderr=file, stdin=stdin, **more)

    def output(self):
        return self.log.read_text()

    def wait(self):
        return self.child.wait(PATIENCE_S)

    def end(self, number=signal.SIGKILL):
        self.child.send_signal(number)
        return self.wait()


class Scenario(unittest.TestCase):
    programs = "bin"  # their folder in the build
    inside = []  # a command that the programs are started through

    def setUp(self):
        self.home = Path(tempfile.mkdtemp(prefix="xylink-test-"))
        self.addCleanup(shutil.rmtree, self.home)
        self.made = 0

    def fresh(self, stem):
        self.made += 1
        return self.home / f"{stem}{self.made}"

    def file(self, text):
        path = self.fresh("file").with_suffix(".cfg")
        path.write_text(text)
        return path

    def save_set(self, path, channels, snapshot_s=1, angles=None):
        """A flat channel set, with a snapshot for each of these. V turns by the angles."""
        def turned(angle):
            return numpy.array([[numpy.cos(angle), -numpy.sin(angle)],
                                [numpy.sin(angle), numpy.cos(angle)]])

        numpy.save(path, numpy.array(
            [[turned(0.8) * channel.values @ turned(0.5 + angle)] * 21
             for channel, angle in zip(channels, angles or [0] * len(channels))], "<c8"))
        path.with_suffix(".json").write_text(json.dumps(
            {"subcarrier_hz": list(range(-5000000, 5000001, 500000)), "snapshot_s": snapshot_s}))

    def start(self, program, *arguments, **more):
        process = Process([*self.inside, BUILD / self.programs / program, *map(str, arguments)],
                          self.fresh("log"), **more)
        self.addCleanup(process.end)
        return process

    def call(self, program, *arguments, status=0, **more):
        process = self.start(program, *arguments, **more)
        self.assertEqual(process.wait(), status, process.output())
        return process.output()

    def link(self, keys, *arguments, status=0, folder=None, **more):
        folder = folder or self.fresh("run")
        output = self.call("xylink", "run", "-o", folder, *arguments, *options_for(keys),
                           status=status, **more)
        return Run(folder, status, output)

    def refused(self, keys, *parts, status=2):
        """One error, which holds these parts, and no run left behind."""
        run = self.link(keys, status=status)
        self.assertEqual(run.output.count("error:"), 1, run.output)
        self.assertSays(run.output, *parts)
        self.assertFalse((run.folder / "run.sqlite").exists())

    def apart(self, scene=""):
        """Options that put two daemons, started one by one, on one medium."""
        shared = f"scene={self.file(f'scene = {{ {scene} }};')},medium={self.fresh('air')}"
        return options_for({f"{end}.args": f"type=virt,node={end},{shared}"
                            for end in ("tx", "rx")})

    def wait_for(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            self.assertLess(time.monotonic(), deadline, "waited in vain")
            time.sleep(0.02)

    def assertSays(self, text, *parts):
        for part in parts:
            self.assertIn(part, text)

    def assertBetween(self, value, low, high):
        self.assertTrue(value is not None and low <= value <= high,
                        f"{value} is not within {low} to {high}")

    def assertAccounted(self, run, sent):
        """Each block that TX counted is in the store once, and in ber.csv."""
        self.assertEqual(run.value("SELECT sum(sent) FROM connections"), sent)
        self.assertEqual(run.query(
            "SELECT connection, min(slot), max(slot) + 1, count(*) FROM blocks GROUP BY 1"),
            run.query("SELECT connection, first_slot, first_slot + sent, sent FROM connections"
                      " WHERE sent > 0"))
        self.assertEqual(
            sum(row["blocks"] + row["blocks_lost"] for row in run.table("ber.csv")), sent)
