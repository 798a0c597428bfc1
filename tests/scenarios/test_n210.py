"""Four N210s, two at each end, behind UHD's own usrp2 driver."""
import re
import signal
import subprocess

from harness import BUILD, Scenario, long_running
from rigs import Rigs
from truth import Fixed

ADDRESSES = {"tx": ["127.0.10.2", "127.0.10.3"], "rx": ["127.0.20.2", "127.0.20.3"]}


class N210(Rigs):
    model = "n210"
    places = ADDRESSES
    keys = {**{f"{end}.args": f"type=usrp2,addr0={first},addr1={second}"
               for end, (first, second) in ADDRESSES.items()},
            "link.rate": 2.5e6, "link.lead_ms": 20}

    def test_ber_against_condition_number_is_within_0_4_db_of_theory(self):
        run = self.check_ber_against_condition_number()
        self.assertEqual((run.fact("tx", "model"), run.fact("rx", "time_source")),
                         ("N210r4", "none,mimo"))
        self.assertIn("SBXv4", run.fact("rx", "chain1.hardware"))

    def test_a_sweep_runs_on_a_shared_pps_with_an_lo_offset(self):
        self.switch_on(Fixed(2), 26, "", "--no-cable")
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
                               self.most_loss_db)

    @long_running
    def test_sixteen_lost_packets_count_as_an_overflow_and_spoil_no_block(self):
        # The count in a packet has four bits, so UHD sees nothing wrong.
        self.switch_on(Fixed(2), 32, f"""rx = {{ overflow_every_s = 0.0371;
                                         overflow_samples = {15 * 363 + 1}; }};""")
        run = self.measure({"run.blocks": 600, "link.schemes": "x-precoder"})
        self.assertAccounted(run, 600)
        self.assertEqual(run.fact("rx", "packet_samples"), "363")
        self.assertGreater(run.lost()["overflow"], 30)
        self.assertGreater(int(run.fact("rx", "faults.overflows")), 60)
        self.assertEqual(run.schemes()["x-precoder"]["errors"], 0)

    @long_running
    def test_a_lead_longer_than_the_boards_buffer_is_held_by_flow_control(self):
        self.switch_on(Fixed(4), 17)
        run = self.measure({"link.lead_ms": 250, "run.blocks": 200})
        self.assertAccounted(run, 200)
        self.assertLosses(run, Fixed(4), 17)

    def test_a_host_that_stops_for_200_ms_loses_blocks_by_name_and_spoils_none(self):
        self.switch_on(Fixed(2), 32)
        run, ends = self.start_ends()
        for end in ends.values():
            self.stall(end, 0.2)
            self.await_return(run, ends)
        self.assertEndsUnspoilt(run, ends)
        self.assertIn("late", run.lost())

    def test_the_doctor_passes_with_the_peer(self):
        self.switch_on(Fixed(2), 22)
        patient = {"link.lead_ms": 50, "run.wait": 0}
        peer = self.start("xylink-tx", *self.options(patient))
        output = self.doctor(patient, "--end", "rx")
        self.assertSays(output, "model: N210r4", "the peer is +2.5 ppm off", "TX/RX, 15 dB, 40 MHz")
        self.assertRegex(output, r"ok +lead time")
        self.assertEqual(peer.end(signal.SIGTERM), 0)

    @long_running
    def test_the_doctor_fails_when_nothing_is_acknowledged(self):
        self.switch_on(Fixed(2), 20, "tx = { discards_bursts = true; };")
        self.assertRegex(self.doctor({}, "--end", "tx", status=1),
                         "FAIL +transmitter .*acknowledged none")

    @long_running
    def test_the_loopback_finds_the_up_converters_tail(self):
        self.switch_on(Fixed(2), 35, "tx = { loopback = true; };")
        output = self.doctor({"link.attenuation_db": 40, "link.lead_ms": 10}, "--loopback")
        self.assertEqual(re.findall(r"loses the last (\d+) samples", output), ["12", "12"])
        self.assertBetween(float(re.search(r"loss +(\S+) dB", output)[1]), 0, 0.3)

    @long_running
    def test_what_the_driver_refuses_or_only_echoes_is_named(self):
        self.switch_on(Fixed(2), 20)
        for keys, words in [({"tx.bandwidth": 10e6}, "tx.bandwidth=10e6: chain 0 gave 40e6"),
                            ({"tx.wire_format": "sc12"}, "an N210 sc16 and sc8")]:
            self.assertIn(words, self.call("xylink-tx", *self.options(keys), status=2))
        self.switch_on(Fixed(2), 20, "", "--no-cable")
        self.assertIn("motherboard 1 did not lock", self.call(
            "xylink-tx", *self.options({"tx.lock_wait": 3}), status=1))


class Guard(Scenario):
    def test_the_emulator_refuses_a_namespace_that_the_tests_did_not_make(self):
        done = subprocess.run(["unshare", "--net", "--map-root-user", BUILD / "rigs" / "n210", "tx",
                               "", "", *ADDRESSES["tx"]], capture_output=True, text=True)
        if "unshare" in done.stderr:
            self.skipTest("no network namespace can be made here")
        self.assertEqual(done.returncode, 2)
        self.assertIn("only in a network namespace", done.stderr)
