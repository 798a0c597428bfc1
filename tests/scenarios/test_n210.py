"""Four N210s, emulated on the wire (tests/n210), behind UHD's own usrp2 driver. They run in wall
time, in a network namespace of their own."""
import re
import signal
import subprocess
import time

from harness import (BUILD, ROOT, SCHEMES, THOROUGH, Process, Run, Scenario, long_running,
                     options_for, sample)
from truth import Fixed

ADDRESSES = {"tx": ["127.0.10.2", "127.0.10.3"], "rx": ["127.0.20.2", "127.0.20.3"]}
# All that differs from config/n210.cfg.
KEYS = {**{f"{end}.args": f"type=usrp2,addr0={first},addr1={second}"
           for end, (first, second) in ADDRESSES.items()},
        "link.rate": 2.5e6, "link.lead_ms": 20}
CONFIG = ["-c", ROOT / "config" / "n210.cfg"]
# UHD resolves no address, not even 127.0.0.1, until some other interface has one.
SET_UP = """ip link set lo up && ip link add xy-test0 type veth peer name xy-test1 &&
ip address add 192.0.2.1/32 dev xy-test0 && echo ready && exec sleep infinity"""


class N210(Scenario):
    by_the_wall_clock = True

    def setUp(self):
        super().setUp()
        isolate = ["unshare", "--net", "--map-root-user"]
        if subprocess.run([*isolate, "true"], capture_output=True).returncode:
            self.skipTest("no network namespace can be made here")
        holder = self.await_ready([*isolate, "sh", "-c", "PATH=$PATH:/usr/sbin:/sbin; " + SET_UP])
        self.inside = ["nsenter", "--target", str(holder.child.pid), "--net", "--user",
                       "--preserve-credentials"]
        self.boards = {}

    def await_ready(self, command):
        process = Process(list(map(str, command)), self.fresh("log"))
        self.addCleanup(process.end)
        self.wait_for(lambda: "ready" in process.output() or process.child.poll() is not None)
        self.assertIn("ready", process.output())
        return process

    def switch_on(self, channel, scene, *options):
        self.switch_off()
        path = self.file(f"""scene = {{ radio = "n210"; time = "wall"; clock_ppm = 2.5;
                         chain_phases = true; singular_values = {channel.values}; {scene} }};""")
        medium = self.fresh("air")
        self.boards = {end: self.await_ready([*self.inside, BUILD / "n210", end, path, medium,
                                              *addresses, *options])
                       for end, addresses in ADDRESSES.items()}

    def switch_off(self):
        """Gives what each end's boards have counted."""
        counts = {}
        while self.boards:
            end, boards = self.boards.popitem()
            self.assertEqual(boards.end(signal.SIGTERM), 0, boards.output())
            counts[end] = {name: int(count)
                           for name, count in re.findall(r"(\w+)=(\d+)", boards.output())}
            self.assertEqual(counts[end]["sram_overruns"], 0)
        return counts

    def measure(self, keys, status=0):
        return self.link({**KEYS, **keys}, *CONFIG, status=status)

    def doctor(self, keys, *options, status=0):
        return self.call("xylink", "doctor", *CONFIG, *options_for({**KEYS, **keys}), *options,
                         status=status)

    def assertLosses(self, run, channel, snr_db):
        """Of each scheme that has errors enough. Gives them."""
        rows = [row for row in run.table("ber.csv") if row["errors"] >= 1000]
        losses = [channel.loss(row["scheme"], snr_db, row["ber"]) for row in rows]
        self.assertTrue(losses and all(-0.1 < loss < 0.6 for loss in losses), (losses, run.output))
        for row in rows:
            self.assertAlmostEqual(row["snr_db"], snr_db, delta=0.3)
        return losses

    def test_ber_against_condition_number_is_within_0_6_db_of_theory(self):
        grid = [(csi, cond) for csi in ("feedback", "reciprocity") for cond in (1.5, 4, 12)]
        blocks = 2500 if THOROUGH else 750
        for csi, cond in sample(grid, 1, 5):
            with self.subTest(csi=csi, cond=cond):
                channel = Fixed(cond)
                snr_db = min(channel.snr_for(scheme, 1e-3 if THOROUGH else 3e-3)
                             for scheme in SCHEMES)
                self.switch_on(channel, f"snr_db = {snr_db}; chain_gain_db = 1;")
                run = self.measure({"link.csi": csi, "run.blocks": blocks})
                self.assertAccounted(run, blocks)
                losses = self.assertLosses(run, channel, snr_db)
                self.assertEqual(len(losses), len(SCHEMES), run.output)
                self.assertAlmostEqual(run.median_cond() / cond, 1, delta=0.05)
                self.assertEqual((run.fact("tx", "model"), run.fact("rx", "time_source")),
                                 ("N210r4", "none,mimo"))
                self.assertIn("SBXv4", run.fact("rx", "chain1.hardware"))
                print(f"  {csi} at {cond}: {min(losses):.2f} to {max(losses):.2f} dB, "
                      f"lost {run.lost() or 'none'} of {blocks}")

    def test_a_sweep_runs_on_a_shared_pps_with_an_lo_offset(self):
        self.switch_on(Fixed(2), "snr_db = 26;", "--no-cable")
        shared = {f"{end}.{key}": value for end in ADDRESSES for key, value in
                  [("clock_source", "external"), ("time_source", "external"), ("lo_offset", 3e6)]}
        run = self.measure({**shared, "tx.timed_tuning": True, "link.schemes": "x-precoder",
                            "sweep.cond": [3, 8], "sweep.snr_db": 17, "sweep.min_errors": 2000,
                            "sweep.min_visits": 4})
        self.assertAccounted(run, run.value("SELECT sum(sent) FROM connections"))
        rows = run.table("ber_vs_snr.csv")
        self.assertEqual([row["cond_target"] for row in rows], [3, 8])
        for row in rows:
            self.assertBetween(Fixed(row["cond_target"]).loss("x-precoder", 17, row["ber"]), -0.1,
                               0.6)

    @long_running
    def test_sixteen_lost_packets_count_as_an_overflow_and_spoil_no_block(self):
        # The count in a packet has four bits, so UHD sees nothing wrong.
        self.switch_on(Fixed(2), f"""snr_db = 32; rx = {{ overflow_every_s = 0.0371;
                                     overflow_samples = {15 * 363 + 1}; }};""")
        run = self.measure({"run.blocks": 600, "link.schemes": "x-precoder"})
        self.assertAccounted(run, 600)
        self.assertEqual(run.fact("rx", "packet_samples"), "363")
        self.assertGreater(run.lost()["overflow"], 30)
        self.assertGreater(int(run.fact("rx", "faults.overflows")), 60)
        self.assertEqual(run.schemes()["x-precoder"]["errors"], 0)

    @long_running
    def test_a_lead_longer_than_the_boards_buffer_is_held_by_flow_control(self):
        self.switch_on(Fixed(4), "snr_db = 17;")
        run = self.measure({"link.lead_ms": 250, "run.blocks": 200})
        self.assertAccounted(run, 200)
        self.assertLosses(run, Fixed(4), 17)

    def test_a_host_that_stops_for_200_ms_loses_blocks_by_name_and_spoils_none(self):
        self.switch_on(Fixed(2), "snr_db = 32;")
        run = Run(self.fresh("run"))
        common = [*CONFIG, *options_for({**KEYS, "run.blocks": 0, "link.schemes": "x-precoder"})]
        ends = [self.start("xylink-tx", *common),
                self.start("xylink-rx", *common, "-o", run.folder)]
        for end in ends:
            before = run.scored_so_far()
            self.wait_for(lambda: run.scored_so_far() > before + 50)
            end.child.send_signal(signal.SIGSTOP)
            time.sleep(0.2)
            end.child.send_signal(signal.SIGCONT)
        before = run.scored_so_far()
        self.wait_for(lambda: run.scored_so_far() > before + 200)
        self.assertEqual((ends[1].end(signal.SIGTERM), ends[0].wait()), (0, 0))
        self.assertAccounted(run, run.value("SELECT sum(sent) FROM connections"))
        self.assertIn("late", run.lost())
        self.assertEqual(run.schemes()["x-precoder"]["errors"], 0)

    def test_the_doctor_passes_with_the_peer(self):
        self.switch_on(Fixed(2), "snr_db = 22;")
        patient = {"link.lead_ms": 50, "run.wait": 0}
        peer = self.start("xylink-tx", *CONFIG, *options_for({**KEYS, **patient}))
        output = self.doctor(patient, "--end", "rx")
        self.assertSays(output, "model: N210r4", "the peer is +2.5 ppm off", "TX/RX, 15 dB, 40 MHz")
        self.assertRegex(output, r"ok +lead time")
        self.assertEqual(peer.end(signal.SIGTERM), 0)

    @long_running
    def test_the_doctor_fails_when_nothing_is_acknowledged(self):
        self.switch_on(Fixed(2), "tx = { discards_bursts = true; };")
        self.assertRegex(self.doctor({}, "--end", "tx", status=1),
                         "FAIL +transmitter .*acknowledged none")

    @long_running
    def test_the_loopback_finds_the_up_converters_tail(self):
        self.switch_on(Fixed(2), "snr_db = 35; tx = { loopback = true; };")
        output = self.doctor({"link.attenuation_db": 40, "link.lead_ms": 10}, "--loopback")
        self.assertEqual(re.findall(r"loses the last (\d+) samples", output), ["12", "12"])
        self.assertBetween(float(re.search(r"loss +(\S+) dB", output)[1]), 0, 0.3)

    @long_running
    def test_what_the_driver_refuses_or_only_echoes_is_named(self):
        self.switch_on(Fixed(2), "")
        for keys, words in [({"tx.bandwidth": 10e6}, "tx.bandwidth=10e6: chain 0 gave 40e6"),
                            ({"tx.wire_format": "sc12"}, "an N210 sc16 and sc8")]:
            self.assertIn(words, self.call("xylink-tx", *CONFIG, *options_for({**KEYS, **keys}),
                                           status=2))
        self.switch_on(Fixed(2), "", "--no-cable")
        self.assertIn("motherboard 1 did not lock", self.call(
            "xylink-tx", *CONFIG, *options_for({**KEYS, "tx.lock_wait": 3}), status=1))


class Guard(Scenario):
    def test_the_emulator_refuses_a_namespace_that_the_tests_did_not_make(self):
        done = subprocess.run(["unshare", "--net", "--map-root-user", BUILD / "n210", "tx", "", "",
                               *ADDRESSES["tx"]], capture_output=True, text=True)
        if "unshare" in done.stderr:
            self.skipTest("no network namespace can be made here")
        self.assertEqual(done.returncode, 2)
        self.assertIn("only in a network namespace", done.stderr)
