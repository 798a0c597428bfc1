"""IP over the virtual air in wall time, between two network namespaces that each test makes."""
import re
import signal
import struct
import subprocess
import sys
import time

from harness import BUILD, PATIENCE_S, THOROUGH, Process, Run, Scenario, options_for

ADDRESSES = {"tx": "192.0.2.1", "rx": "192.0.2.2"}
KEYS = {"link.code": "auto", "link.rate": 5e6, "link.payload_ms": 2, "link.lead_ms": 20,
        "tx.tun": "xy0", "rx.tun": "xy0"}
SET_UP = ("PATH=$PATH:/usr/sbin:/sbin; ip tuntap add dev xy0 mode tun && ip link set xy0 up && "
          "ip address add {}/24 dev xy0 && echo ready && exec sleep infinity")
BUDGET_HEAD = 6  # bytes before its first reading, which is its weight
BYTES = "import random, socket, sys, time; whole = random.Random(1).randbytes(int(sys.argv[2]))\n"
SINK = BYTES + """server = socket.create_server((sys.argv[1], 5001))
print("ready", flush=True)
stream, began = server.accept()[0].makefile("rb"), time.monotonic()
print("whole", stream.read() == whole, "in", time.monotonic() - began)"""
SOURCE = BYTES + "socket.create_connection((sys.argv[1], 5001)).sendall(whole)"


class Packets(Scenario):
    by_the_wall_clock = True

    def setUp(self):
        super().setUp()
        isolate = ["unshare", "--net", "--map-root-user"]
        if subprocess.call([*isolate, "sh", "-c", ": </dev/net/tun"], stderr=subprocess.DEVNULL):
            self.skipTest("no network namespace with a TUN device can be made here")
        self.spaces = {}
        for end, address in ADDRESSES.items():
            holder = self.launched([*isolate, "sh", "-c", SET_UP.format(address)], "ready")
            self.spaces[end] = ["nsenter", "--target", holder.child.pid, "--net", "--user",
                                "--preserve-credentials"]
        self.stored = Run(self.fresh("run"))

    def launched(self, command, word=""):
        process = Process(list(map(str, command)), self.fresh("log"))
        self.addCleanup(process.end)
        self.wait_for(lambda: word in process.output() or process.child.poll() is not None)
        self.assertIn(word, process.output())
        return process

    def connect(self, scene="snr_db = 30;", **keys):
        self.options = [*self.apart(f'time = "wall"; clock_ppm = 2; {scene}'),
                        *options_for({**KEYS, **keys})]
        self.daemons = {end: self.daemon(end) for end in ADDRESSES}
        self.await_ping()

    def daemon(self, end):
        return self.launched([*self.spaces[end], BUILD / "bin" / f"xylink-{end}", *self.options,
                              *["-o", self.stored.folder, "--resume"] * (end == "rx")])

    def await_ping(self):
        for start, other in [("tx", "rx"), ("rx", "tx")]:
            ping = self.launched([*self.spaces[start], "ping", "-c", 2, "-i", 0.2, "-s", 1400, "-w",
                                  60, ADDRESSES[other]])
            self.assertEqual(ping.wait(), 0, [each.output() for each in self.daemons.values()])

    def begin_transfer(self, size, start="tx", to="rx"):
        sink = self.launched([*self.spaces[to], sys.executable, "-c", SINK, ADDRESSES[to], size],
                             "ready")
        self.launched([*self.spaces[start], sys.executable, "-c", SOURCE, ADDRESSES[to], size])
        return sink

    def seconds_of(self, sink):
        sink.child.wait(PATIENCE_S)
        self.assertIn("whole True", sink.output())
        return float(sink.output().split()[-1])

    def finish(self):
        for end in ("rx", "tx"):
            self.assertEqual(self.daemons[end].end(signal.SIGTERM), 0, self.daemons[end].output())
        return self.stored.table("ber.csv")[0]

    def test_a_transfer_arrives_whole_both_ways_through_lost_blocks(self):
        size = 20_000_000 if THOROUGH else 3_000_000
        self.connect("snr_db = 30; tx = { late_share = 0.02; };")
        mbit_s = 8e-6 * size / self.seconds_of(self.begin_transfer(size))
        self.seconds_of(self.begin_transfer(50_000, "rx", "tx"))
        row = self.finish()
        print(f"  TCP: {mbit_s:.1f} Mbit/s, of a goodput of {row['goodput_mbit_s']:.1f}")
        self.assertGreater(row["blocks_lost"], 0.005 * row["blocks"])
        self.assertGreater(int(self.stored.fact("rx", "packets.delivered")), size / 1500)
        self.assertEqual(self.stored.fact("rx", "packets.malformed"), "0")
        self.assertGreater(int(re.search(r"resent = (\d+)", self.daemons["tx"].output())[1]), 0)
        if THOROUGH:
            self.assertGreater(mbit_s, 0.7 * row["goodput_mbit_s"])

    def test_a_transfer_survives_a_restart_of_either_daemon(self):
        self.connect()
        for end, number in [("tx", signal.SIGTERM), ("rx", signal.SIGKILL),
                            *[("tx", signal.SIGKILL), ("rx", signal.SIGTERM)] * THOROUGH]:
            sink = self.begin_transfer(2_000_000)
            time.sleep(0.5)
            self.daemons[end].end(number)
            self.assertIsNone(sink.child.poll())
            self.daemons[end] = self.daemon(end)
            self.seconds_of(sink)
        self.finish()

    def test_failed_codewords_are_counted_by_their_crc_and_a_recording_replays(self):
        self.connect("snr_db = 14;",
                     **{"link.margin_db": -0.5, "record.iq": True, "record.max_mb": 60})
        row = self.finish()
        self.assertGreater(row["codeword_errors"], 0)
        self.assertEqual({row[name] for name in ("coded_ber", "ber", "ber_lo", "loss_db")}, {None})
        self.assertSays(self.daemons["rx"].output(), "no BER and no loss")
        self.assertNotIn("loss budget", self.daemons["rx"].output())
        self.assertIn("no BER is given", (self.stored.folder / "method.txt").read_text())
        # A sampled block stands for those before it, also for those whose CRC failed.
        sampled = self.stored.query("SELECT rowid, budget FROM blocks WHERE budget NOT NULL")
        self.assertGreater(sum(struct.unpack_from("<f", blob, BUDGET_HEAD)[0]
                               for _, blob in sampled),
                           0.85 * self.stored.value("SELECT count(*) FROM blocks WHERE lost IS NULL"
                                                    f" AND rowid <= {sampled[-1][0]}"))
        again = Run(self.fresh("replay"))
        self.call("xylink", "replay", self.stored.folder, "-o", again.folder)
        counts = "SELECT connection, slot, codeword_errors FROM blocks WHERE lost IS NULL"
        self.assertTrue(set(again.query(counts)) & set(self.stored.query(counts)))

    def test_a_device_that_is_missing_or_in_use_is_named(self):
        self.inside = list(map(str, self.spaces["tx"]))
        self.refused({**KEYS, "tx.tun": "xy7"}, "tx.tun", "ip tuntap add dev xy7", status=1)
        self.assertSays(self.link(KEYS, status=2).output, "a device of its own")
