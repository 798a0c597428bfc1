"""Two B210s and two X310s, behind UHD's own b200 and x300 drivers."""
import math
import os
import re
import signal
import subprocess
from pathlib import Path

from harness import BUILD, gains, long_running
from rigs import Rigs
from truth import Fixed, path_loss_for

AUTO = gains("auto", "auto")


class OnEveryRig:
    def level(self, snr_db):
        return f"path_loss_db = {path_loss_for(self.model, snr_db, self.keys['link.rate'])};"

    def assertNoFalseWarning(self, output):
        """The host's own settings are not the rig's to mend."""
        self.assertNotRegex(output, r"(?m)^(warn|FAIL) +(?! |host)")

    def test_ber_against_condition_number_is_within_0_4_db_of_theory(self):
        run = self.check_ber_against_condition_number()
        self.assertEqual(run.fact("tx", "model").lower(), self.model)

    def test_the_doctor_passes_with_the_peer(self):
        self.switch_on(Fixed(2), 25)
        patient = {"link.lead_ms": 50, "run.wait": 0, **AUTO}
        peer = self.start("xylink-tx", *self.options(patient))
        output = self.doctor(patient, "--end", "rx")
        self.assertSays(output, "the peer is +2.5 ppm off", "with no overflow")
        self.assertNoFalseWarning(output)
        self.assertEqual(peer.end(signal.SIGTERM), 0)

    @long_running
    def test_the_loopback_finds_the_up_converters_tail(self):
        self.switch_on(Fixed(2), 35, "tx = { loopback = true; };")
        output = self.doctor({"link.attenuation_db": 40, **AUTO}, "--loopback")
        self.assertEqual(re.findall(r"loses the last (\d+) samples", output), [self.tail] * 2)
        self.assertBetween(float(re.search(r"loss +(\S+) dB", output)[1]), 0, 0.3)
        self.assertNoFalseWarning(output)

    @long_running
    def test_the_link_comes_back_after_an_overflow_at_either_end(self):
        self.switch_on(Fixed(2), 32)
        run, ends = self.start_ends()
        for end in ends.values():
            self.stall(end, 1)
            self.await_return(run, ends)
        self.assertEndsUnspoilt(run, ends)
        self.assertTrue(all(counts["overflows"] for counts in self.switch_off().values()))

    def test_the_link_comes_back_after_a_silent_channel(self):
        self.switch_on(Fixed(2), 32)
        run, ends = self.start_ends({"link.csi": "reciprocity"})
        self.order("rx", "silence")
        self.await_return(run, ends)
        self.assertEndsUnspoilt(run, ends)
        self.assertIn("the stream was started again", ends["rx"].output())
        self.assertEqual(run.causes(), set())

    def test_an_unplugged_radio_ends_the_run_with_its_cause_and_a_report(self):
        self.switch_on(Fixed(2), 32)
        run, ends = self.start_ends()
        self.rigs.pop("rx").end()
        self.assertEqual(ends["rx"].wait(), 1, ends["rx"].output())
        self.assertRegex(ends["rx"].output(), "error: RX radio: .*Check its cable and power")
        self.assertRegex(run.page(), "The run ended early: RX radio")
        self.assertFalse((run.folder / "run.sqlite-wal").exists())
        self.rigs.pop("tx").end()
        self.assertEqual(ends["tx"].wait(), 1, ends["tx"].output())
        self.assertRegex(ends["tx"].output(), "error: TX radio: .*Check its cable and power")
        blocks = run.value("SELECT count(*) FROM blocks") + 100
        self.switch_on(Fixed(2), 32)
        self.measure({"run.blocks": blocks, "link.schemes": "x-precoder"}, "--resume",
                     folder=run.folder)
        self.assertAccounted(run, blocks)

    def priorities(self):
        """Of a daemon's threads that have no name of ours, but its first."""
        self.switch_on(Fixed(2), 32)
        self.inside.remove("--user")
        if os.geteuid() != 0:
            self.skipTest("real-time priority needs root here")
        run, ends = self.start_ends({"tx.priority": 20})
        if "not allowed here" in ends["tx"].output():
            self.skipTest("real-time priority is not allowed here")
        pid = ends["tx"].child.pid
        return [os.sched_getparam(int(task.name)).sched_priority
                for task in Path(f"/proc/{pid}/task").iterdir()
                if task.name != str(pid) and not (task / "comm").read_text().startswith("xy-")]


class B210(OnEveryRig, Rigs):
    model, tail = "b210", "45"
    keys = {"tx.args": "type=b200,serial=30AD2C5", "rx.args": "type=b200,serial=30AD2D1",
            "link.rate": 2e6, "link.lead_ms": 20}

    def setUp(self):
        super().setUp()
        bus, images = self.home / "bus", self.home / "images"
        bus.mkdir()
        images.mkdir()
        for name in ("usrp_b200_fw.hex", "usrp_b210_fpga.bin"):
            (images / name).write_text("The rig takes any image.\n")
        self.places = {"tx": [bus / "30AD2C5"], "rx": [bus / "30AD2D1"]}
        self.inside += ["env", f"B210_BUS={bus}", f"UHD_IMAGES_DIR={images}",
                        f"LD_PRELOAD={BUILD / 'rigs' / 'libusb.so'}"]

    def test_one_tx_serves_runs_on_two_frequencies_with_gains_that_range(self):
        self.switch_on(Fixed(2), 15)
        keys = {**AUTO, "link.key_file": self.file("a secret that is long enough"),
                "tx.frequencies": [2.45e9, 915e6]}
        tx = self.start("xylink-tx", *self.options(keys), "--serve")
        for frequency, scheme in (("915e6", "svd"), ("2.45e9", "x-code")):
            run = self.measure({**keys, "link.frequency": frequency, "link.schemes": scheme,
                                "run.hold_snr_db": 14, "run.blocks": 200}, "--remote")
            self.assertAlmostEqual(float(run.fact("tx", "frequency")), float(frequency), delta=10)
            self.assertLosses(run, Fixed(2), 14)
        self.assertEqual(tx.end(signal.SIGTERM), 0, tx.output())

    def test_the_shipped_rate_gives_no_false_overflow_and_no_stalled_burst(self):
        self.switch_on(Fixed(2), 25)
        output = self.doctor({"link.rate": 10e6, "link.lead_ms": 30, "rx.receive_frames": 1000},
                             "--end", "rx")
        self.assertSays(output, "with no overflow")
        self.assertNotIn("timestamps", output)
        self.assertRegex(output, r"ok +lead time")

    def test_a_low_rate_gets_short_packets_and_more_of_them(self):
        self.switch_on(Fixed(2), 25)
        output = self.doctor({"link.rate": 1e5, "link.lead_ms": 20}, "--end", "tx")
        self.assertSays(output, "packet_samples: 198", "num_recv_frames=1024")
        self.assertRegex(output, r"ok +lead time")

    @long_running
    def test_narrow_wire_formats_and_an_lo_offset_lose_no_more(self):
        for keys in ({"wire_format": "sc12", "lo_offset": 3e6},
                     {"wire_format": "sc8", "rx_gain": 70}):
            with self.subTest(**keys):
                self.switch_on(Fixed(4), 15)
                both = {f"{end}.{key}": value for end in self.places for key, value in keys.items()}
                run = self.measure({"run.blocks": 300, **both})
                self.assertAccounted(run, 300)
                # Rounding what is sent adds noise too: a sixth of a step's square, at -18 dBFS.
                rounding = 4 ** (1 - int(keys["wire_format"][2:])) / 6 / 10 ** -1.8
                snr = 10 ** (run.schemes()["svd"]["snr_db"] / 10)
                self.assertLosses(run, Fixed(4), -10 * math.log10(1 / snr + rounding))

    @long_running
    def test_settings_that_do_harm_are_named(self):
        self.switch_on(Fixed(2), 25)
        self.assertRegex(self.call("xylink-tx", *self.options({"link.frequency": 6e9}), status=2),
                         "link.frequency.*Go some MHz lower")
        alone = {"link.rate": 10e6, "tx.stream_args": "spp=200", "run.wait": 0.1}
        self.assertIn("128 receive frames hold only 1.3 ms",
                      self.call("xylink-tx", *self.options(alone), status=1))

    @long_running
    def test_priority_reaches_the_threads_that_carry_usb(self):
        self.assertIn(20, self.priorities())


class X310(OnEveryRig, Rigs):
    model, tail = "x310", "18"
    addresses = {"tx": "127.0.10.2", "rx": "127.0.20.2"}
    keys = {**{f"{end}.args": f"type=x300,addr={address}" for end, address in addresses.items()},
            "link.rate": 2e6, "link.lead_ms": 20}

    def setUp(self):
        """A radio's FPGA image must match the UHD that the daemons were built with."""
        super().setUp()
        libraries = subprocess.check_output(["ldd", BUILD / "bin" / "xylink-tx"], text=True)
        version = tuple(map(int, re.search(r"libuhd\.so\.(\d+)\.(\d+)", libraries).groups()))
        self.places = {end: [address, *["--new-radios"] * (version >= (4, 10))]
                       for end, address in self.addresses.items()}

    def test_the_link_comes_back_after_a_lost_report_and_scores_no_block_without_one(self):
        self.switch_on(Fixed(2), 32)
        run, ends = self.start_ends()
        self.order("tx", "lose report")
        self.wait_for(lambda: "opened again" in ends["tx"].output())
        self.await_return(run, ends)
        self.assertEndsUnspoilt(run, ends)
        self.assertGreater(run.lost()["unreported"], 40)
        self.assertEqual(self.switch_off()["tx"]["openings"], 2)

    @long_running
    def test_the_link_comes_back_after_a_lost_answer_at_rx(self):
        self.switch_on(Fixed(2), 32)
        run, ends = self.start_ends({"link.csi": "reciprocity"})
        self.order("rx", "lose answer")
        self.wait_for(lambda: "opened again" in ends["rx"].output())
        self.await_return(run, ends)
        self.assertEndsUnspoilt(run, ends)

    @long_running
    def test_a_receiver_that_sticks_at_an_overflow_is_opened_again(self):
        self.switch_on(Fixed(2), 32)
        run, ends = self.start_ends()
        self.order("rx", "lose report")
        self.stall(ends["rx"], 1)
        self.wait_for(lambda: "opened again" in ends["rx"].output())
        self.await_return(run, ends)
        self.assertEndsUnspoilt(run, ends)
        self.assertGreater(int(run.fact("rx", "faults.overflows")), 0)

    @long_running
    def test_a_low_rate_gets_the_shortest_packets_that_the_driver_takes(self):
        self.switch_on(Fixed(2), 25)
        doctor = self.start("xylink", "doctor", "--end", "tx",
                            *self.options({"link.rate": 2e5, "link.lead_ms": 6}))
        doctor.wait()  # whether so short a lead is safe depends on the host
        self.assertRegex(doctor.output(), r"(?s)packet_samples: 13\d\n.*with no overflow")

    def test_other_lost_packets_cost_a_few_blocks_by_name(self):
        self.switch_on(Fixed(2), 32)
        run, ends = self.start_ends()
        for end, order in [("tx", "lose reading"), ("tx", "lose sent"), ("rx", "lose received")]:
            self.order(end, order)
        self.await_return(run, ends)
        self.assertEndsUnspoilt(run, ends)
        self.assertIn("underflow", run.lost())
        self.assertGreater(int(run.fact("rx", "faults.overflows")), 0)
        self.assertEqual([counts["openings"] for counts in self.switch_off().values()], [1, 1])

    @long_running
    def test_a_ubx_is_tuned_again_and_its_notes_are_given(self):
        self.switch_on(Fixed(2), 25, "tx = { first_tuning_fails = true; };")
        keys = {"link.frequency": 915e6, "tx.stream_args": "spp=200", "run.wait": 0.1}
        output = self.doctor(keys, "--end", "tx")
        self.assertSays(output, "Add dboard_clock_rate=20e6", "Use tx.frame_bytes",
                        "packet_samples: 1996")

    @long_running
    def test_a_slow_reference_timed_tuning_and_an_lo_offset_lose_no_more(self):
        self.switch_on(Fixed(4), 15)
        keys = {f"{end}.args": self.keys[f"{end}.args"] + ",dboard_clock_rate=20e6"
                for end in self.places}
        run = self.measure({**keys, "link.frequency": 915e6, "tx.timed_tuning": True,
                            "rx.lo_offset": 5e6, "run.blocks": 300})
        self.assertLosses(run, Fixed(4), 15)
        self.assertNotIn("dboard_clock_rate", run.output)

    @long_running
    def test_priority_leaves_the_thread_that_polls_alone(self):
        self.assertEqual(set(self.priorities()), {0})
