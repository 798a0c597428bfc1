"""What UHD's drivers and FPGAs do to a link, model by model. docs/drivers.md lists it."""
import fcntl
import itertools
import os
import re
import signal
import subprocess

from harness import (BUILD, CHAIN_ERRORS, REFERENCE_GAINS, RIG_GAINS, ROOT, SCHEMES, Run, Scenario,
                     long_running, options_for, sample)
from truth import Fixed, path_loss_for

MODELS = ["b210", "x310", "n310", "n320", "x410", "n210"]
CHANNEL = Fixed(3.5)
# Theory has no error here in 1e12 bits, so any error is a fault's.
CLEAN = {**CHANNEL.keys, "scene.snr_db": 29, "link.schemes": "y-precoder", "run.blocks": 200}


def both(prefix, **keys):
    return {f"{prefix}{end}.{key}": value for end in ("tx", "rx") for key, value in keys.items()}


class Driver(Scenario):
    def on(self, model, keys, *options, **more):
        """A run of the model's own config, at 2x2."""
        boards = both("scene.", motherboards=2) if model == "n210" else {}
        config = [] if model == "generic" else ["-c", ROOT / "config" / f"{model}.cfg"]
        return self.link({**CLEAN, "scene.radio": model, **boards,
                          **REFERENCE_GAINS.get(model, {}), **keys}, *config, *options, **more)

    def errors(self, run):
        return sum(row["errors"] for row in run.table("ber.csv"))

    def assertOnlyLoses(self, run, cause, least, most):
        self.assertAccounted(run, run.value("SELECT sum(sent) FROM connections"))
        self.assertEqual((list(run.lost()), self.errors(run)), ([cause], 0), run.output)
        self.assertBetween(run.lost()[cause], least, most)

    def longest_gap_s(self, run):
        return run.value("SELECT max(gap) FROM (SELECT time_s - lag(time_s) OVER (ORDER BY time_s) "
                         "AS gap FROM blocks WHERE lost IS NULL)")


class Tails(Driver):
    def test_the_paper_schemes_lose_at_most_0_2_db_with_100_samples_cut(self):
        grid = itertools.product(SCHEMES, [{}, CHAIN_ERRORS], [18, 45, 100])
        losses = []
        for seed, (scheme, mode, cut) in sample(enumerate(grid), 2, 11, 14, 23, 26):
            with self.subTest(scheme=scheme, reciprocity=bool(mode), cut=cut):
                snr_db = CHANNEL.snr_for(scheme, 1e-3)
                run = self.on("generic", {**both("scene.", cut_samples=cut), **mode,
                                          "link.schemes": scheme, "scene.snr_db": snr_db,
                                          "scene.seed": seed})
                self.assertGreaterEqual(self.errors(run), 5000)
                self.assertEqual(run.lost(), {})
                losses.append(CHANNEL.loss(scheme, snr_db, run.schemes()[scheme]["ber"]))
                self.assertBetween(losses[-1], 0, 0.2)
        print(f"  cut tails: {min(losses):.2f} to {max(losses):.2f} dB in {len(losses)} runs")

    def test_y_precoder_makes_no_error_in_1e7_bits_with_100_samples_cut(self):
        for mode in ({}, CHAIN_ERRORS):
            run = self.on("generic", {**both("scene.", cut_samples=100), **mode})
            self.assertGreater(run.schemes()["y-precoder"]["bits"], 1e7)
            self.assertEqual((self.errors(run), run.lost()), (0, {}))

    def test_every_model_spoils_a_burst_that_has_no_zeros_after_it(self):
        for model in sample(["generic", *MODELS], 0, 3):
            with self.subTest(model=model):
                # With more closing pilots, RX would see that they are damaged, and do without.
                keys = {"link.pilot_blocks": 2}
                self.assertEqual(self.errors(self.on(model, keys)), 0)
                self.assertGreater(self.errors(self.on(model, {**keys, "tx.tail_samples": 0})), 20)

    def test_a_reply_needs_its_zeros_too(self):
        keys = {"scene.rx.cut_samples": 1400, "link.guard_us": 560, "run.wait": 0.5}
        self.assertIn("(run.wait)", self.on("generic", keys, status=1).output)
        self.assertEqual(self.on("generic",
                                 {**keys, "rx.tail_samples": 1420, "run.wait": 60}).lost(), {})

    def test_zeros_that_would_reach_the_noise_measurement_are_refused_with_the_guard_to_set(self):
        output = self.on("generic", {"rx.tail_samples": 500}, status=2).output
        guard_us = re.search(r"rx.tail_samples=500: .* link.guard_us to (\d+)", output)[1]
        self.on("generic", {"rx.tail_samples": 500, "link.guard_us": guard_us, "run.blocks": 10})


class Bursts(Driver):
    def test_a_fault_on_one_chain_loses_its_block_and_spoils_no_other(self):
        faults = [("late_share", "late"), ("underflow_share", "underflow"),
                  ("lost_packet_share", "underflow")]
        grid = itertools.product(["b210", "x310", "n210"], faults, [1, [0, 1]])
        for model, (key, cause), chains in sample(grid, 0, 2, 4, 6, 8, 10, 13):
            with self.subTest(model=model, fault=key, chains=chains):
                run = self.on(model, {f"scene.tx.{key}": 0.03, "scene.tx.faulty_chains": chains,
                                      "run.blocks": 400})
                # RFNoC tells of a lost packet so late that a dozen bursts share the doubt.
                vague = (model, key) == ("x310", "lost_packet_share")
                self.assertOnlyLoses(run, cause, 4, 250 if vague else 24)
                self.assertEqual(run.schemes()["y-precoder"]["blocks_flagged"], 0)
                self.assertLess(run.schemes()["y-precoder"]["doppler_hz"], 1)
                other = "faults.underflows" if cause == "late" else "faults.late_bursts"
                self.assertEqual(run.fact("tx", other), "0")

    def test_a_reply_that_one_chain_missed_is_not_taken_for_the_channel(self):
        # Half a channel looks singular, and the codebook for that is poor on two equal modes.
        equal = Fixed(1)
        snr_db = equal.snr_for("y-precoder", 3e-5)
        for model in sample(["x310", "b210"], 0):
            run = self.on(model, {**CHAIN_ERRORS, **equal.keys, "scene.snr_db": snr_db,
                                  "scene.rx.late_share": 0.03, "scene.rx.faulty_chains": 1,
                                  "run.blocks": 400})
            self.assertGreater(int(run.fact("rx", "faults.late_bursts")), 4)
            self.assertEqual(run.lost(), {})
            self.assertBetween(equal.loss("y-precoder", snr_db, run.schemes()["y-precoder"]["ber"]),
                               0, 0.45)

    def test_the_link_is_back_within_100_ms_of_a_200_ms_stall(self):
        # A large buffer hides the stall, so the samples that TX reads are all stale.
        # An old channel must not stop TX, or it would send only heads, which drain too quickly.
        patient = {"link.max_age_ms": 1000}
        grid = itertools.product(["x310", "n310", "x410"], ["tx", "rx"], [0, 600],
                                 [{}, CHAIN_ERRORS])
        for model, end, buffer_ms, mode in sample(grid, 0, 2, 5, 7):
            with self.subTest(model=model, end=end, buffer_ms=buffer_ms, reciprocity=bool(mode)):
                run = self.on(model, {**mode, f"scene.{end}.stall_at_s": 0.6, "run.blocks": 500,
                                      f"scene.{end}.buffer_ms": buffer_ms,
                                      **(patient if end == "tx" else {})})
                self.assertAccounted(run, 500)
                self.assertBetween(self.longest_gap_s(run), 0.1, 0.3)
                self.assertEqual(self.errors(run), 0)

    def test_an_x410_sends_every_burst_at_an_odd_decimation(self):
        # The slot's length is odd, so every other burst is due on an odd tick.
        run = self.on("x410", {"link.rate": 10e6, "link.lead_in_us": 30.1, "link.guard_us": 60.1,
                               "link.prefix": 17, "scene.clock_ppm": 20})
        self.assertEqual((run.lost(), run.fact("tx", "faults.late_bursts"),
                          run.fact("rx", "faults.late_bursts")), ({}, "0", "0"))

    def test_a_driver_with_endless_events_and_no_sources_links(self):
        odd = both("scene.", endless_events=True, lists_no_sources=True)
        self.assertEqual(self.on("generic", odd).lost(), {})
        self.refused({**odd, "tx.clock_source": "external"}, "tx.clock_source", "one of: internal")

    def test_a_radio_that_sends_nothing_is_named_before_its_peer_is_blamed(self):
        run = self.on("generic", {"scene.tx.discards_bursts": True, "run.wait": 3}, status=1)
        self.assertIn("TX radio: it has acknowledged no burst", run.output)


class Streams(Driver):
    def test_a_stream_that_stops_after_an_overflow_is_back_within_2_s(self):
        grid = itertools.product(["silent", "late"], ["rx", "tx"])
        for fault, end in sample(grid, 0, 3):
            with self.subTest(fault=fault, end=end):
                # More often than the restarts that may fail in a row.
                run = self.on("b210", {f"scene.{end}.overflow_every_s": 0.7, "run.blocks": 1200,
                                       f"scene.{end}.after_overflow": fault})
                self.assertAccounted(run, 1200)
                self.assertGreater(run.value("SELECT max(time_s) FROM blocks"), 2.8)
                self.assertBetween(self.longest_gap_s(run), 0.1, 2)
                self.assertIn(f"{end.upper()} radio: its samples stopped coming", run.output)
                self.assertEqual(self.errors(run), 0)

    def test_samples_that_are_spoilt_before_an_overflow_are_never_scored(self):
        for model, hidden in [("b210", False), ("n210", True)]:
            run = self.on(model, {"scene.rx.overflow_every_s": 0.0371, "run.blocks": 600,
                                  "scene.rx.hidden_overflows": hidden, "record.iq": True})
            self.assertOnlyLoses(run, "overflow", 20, 90)
            self.assertBetween(int(run.fact("rx", "faults.overflows")), 38, 50)
            again = Run(self.fresh("again"))
            self.call("xylink", "replay", run.folder, "-o", again.folder)
            self.assertEqual((again.lost(), self.errors(again)), (run.lost(), 0))


class Failures(Driver):
    def test_a_b210_that_aborts_when_unplugged_leaves_a_report_and_can_be_resumed(self):
        for end in ("tx", "rx"):
            run = self.on("b210", {f"scene.{end}.unplug_at_s": 2, "run.blocks": 1000}, status=1)
            self.assertRegex(run.output, f"error: {end.upper()} radio: .*Check its cable and power")
            self.assertNotRegex(run.output, "terminate called|ended by a signal")
            self.assertGreater(run.schemes()["y-precoder"]["blocks"], 200)
            again = self.on("b210", {"run.blocks": 1000}, "--resume", folder=run.folder)
            self.assertAccounted(again, 1000)

    def test_a_crash_still_gives_the_cause_and_a_report(self):
        common = [*self.apart(), "-s", "run.blocks=0"]
        run = Run(self.fresh("run"))
        self.start("xylink-tx", *common)
        receiver = self.start("xylink-rx", *common, "-o", run.folder)
        self.wait_for(lambda: run.scored_so_far() > 100)
        self.assertEqual(receiver.end(signal.SIGSEGV), 1, receiver.output())
        self.assertIn("error: RX crashed (Segmentation fault)", receiver.output())
        self.assertIn("The run ended early: RX crashed", run.page())

    def test_a_radio_whose_reports_stop_is_opened_again(self):
        run = self.on("x310", {"scene.tx.lost_report_at_s": 0.5, "run.blocks": 600})
        self.assertIn("TX radio: it had stopped reporting", run.output)
        self.assertAccounted(run, 600)
        self.assertBetween(run.lost()["unreported"], 40, 130)
        self.assertEqual(self.errors(run), 0)

    def test_one_lost_reading_of_the_clock_ends_no_run(self):
        slow = {"scene.time": "wall", "link.rate": 1e6, "link.lead_ms": 40, "run.blocks": 100}
        self.assertAccounted(self.on("x310", {**slow, "scene.rx.lost_reading_at_s": 1}), 100)


class Levels(Driver):
    def snr_db(self, model, loss_db, **gains):
        run = self.link({**CHANNEL.keys, "scene.radio": model, "scene.path_loss_db": loss_db,
                         "link.schemes": "svd", "run.blocks": 20, **RIG_GAINS[model],
                         **both("", **gains)},
                        "-c", ROOT / "config" / f"{model}.cfg")
        return run.schemes()["svd"]["snr_db"]

    def test_the_snr_follows_the_output_power_and_the_noise_figure(self):
        for model in ("b210", "x310"):
            self.assertAlmostEqual(self.snr_db(model, path_loss_for(model, 20, 10e6)), 20,
                                   delta=0.3)
        # 15 dB less gain raises a B210's noise figure from 11 to 23 dB, and shows its 12 bits.
        self.assertBetween(self.snr_db("b210", path_loss_for("b210", 20, 10e6), rx_gain=30), 7, 8)

    def test_the_shipped_gains_close_the_link_through_the_advised_attenuator(self):
        for model in ("b210", "n310"):
            self.assertGreater(self.snr_db(model, 40, tx_gain="auto", rx_gain="auto"), 20)

    def test_a_path_loss_and_an_snr_cannot_both_be_given(self):
        self.refused({"scene.radio": "b210", "scene.path_loss_db": 40, "scene.snr_db": 15},
                     "scene.path_loss_db", "Change the loss")
        self.refused({"scene.path_loss_db": 40}, "Name a model in scene.radio")


class Opening(Driver):
    def test_a_b210_starts_with_no_overflow_and_a_low_rate_leaves_the_lead(self):
        for rate in (10e6, 0.5e6):
            run = self.on("b210", {"link.rate": rate, "run.blocks": 40})
            self.assertEqual((run.lost(), run.fact("rx", "faults.overflows")), ({}, "0"))
        run = self.on("b210", {"link.rate": 0.5e6, "tx.frame_bytes": 8176, "run.blocks": 40})
        self.assertSays(run.output, "a packet takes 4.1 ms to fill", "Lost as late")

    def test_no_b210_burst_waits_in_its_usb_controller(self):
        # With the shipped config, RX's last packet would be five whole USB packets.
        run = self.on("b210", {"link.lead_ms": 1, "scene.clock_ppm": 2.5})
        self.assertEqual((run.lost(), run.fact("rx", "faults.underflows")), ({}, "0"))

    def test_an_lo_that_misses_its_lock_is_tuned_again(self):
        self.on("x310", {"scene.tx.first_tuning_fails": True, "run.blocks": 10})

    def test_two_b210s_open_on_one_host_while_another_program_searches(self):
        air = self.apart('radio = "b210";')
        common = ["-c", ROOT / "config" / "b210.cfg", *air, "-s", "run.blocks=10",
                  *options_for(REFERENCE_GAINS["b210"])]
        with open(air[-1].split("medium=")[1], "w") as medium:
            fcntl.flock(medium, fcntl.LOCK_EX)
            ends = [self.start("xylink-tx", *common),
                    self.start("xylink-rx", *common, "-o", self.fresh("run"))]
            with self.assertRaises(subprocess.TimeoutExpired):
                ends[0].child.wait(0.7)
        self.assertEqual([end.wait() for end in ends], [0, 0], [end.output() for end in ends])

    def test_missing_images_are_shown_and_the_downloader_is_named(self):
        self.assertSays(self.on("b210", {"scene.rx.missing_images": True}, status=1).output,
                        "the firmware image is missing", "rx.args", "uhd_images_downloader")

    def test_the_units_may_open_the_tun_device_that_the_docs_make(self):
        page = (ROOT / "docs" / "packets.md").read_text()
        (group,) = re.findall(r"tuntap add .* group (\w+)", page)
        self.assertSays(page, f"SupplementaryGroups={group}", f"Group={group}", f"-r {group}")

    def test_the_units_say_where_uhds_calibration_files_are(self):
        units = [path.read_text() for path in (ROOT / "config" / "systemd").iterdir()]
        self.assertEqual([bool(re.search(r"(?m)^Environment=UHD_CAL_DATA_PATH=/", unit))
                          for unit in units], [True, True])


class Settings(Driver):
    def test_a_bandwidth_that_only_reads_back_is_refused_with_the_real_one(self):
        for model, wanted, real in [("x310", 20e6, "160e6"), ("n320", 20e6, "250e6"),
                                    ("n310", 15e6, "20e6"), ("b210", 40e6, "20e6")]:
            self.assertRegex(self.on(model, {"tx.bandwidth": wanted}, status=2).output,
                             f"tx.bandwidth=.*: chain 0 gave {real}")

    def test_an_n310_keeps_its_tuning_and_gains_through_a_new_bandwidth(self):
        run = self.on("n310", {**both("", bandwidth=40e6), "run.blocks": 20})
        self.assertAlmostEqual(run.schemes()["y-precoder"]["snr_db"], 29, delta=0.3)

    def test_a_wire_format_that_the_model_lacks_is_refused(self):
        lacking = [(model, wire) for model in MODELS[1:] for wire in ("sc12", "sc8")][:-1]
        for model, wire in sample(lacking, 1, -1):
            self.assertSays(self.on(model, {"rx.wire_format": wire}, status=2).output,
                            f"rx.wire_format={wire}", "has only sc16")

    def test_a_b210_keeps_the_clock_that_it_was_tuned_with(self):
        run = self.on("b210", {**both("", master_clock=0, lo_offset=5.5e6), "run.blocks": 20})
        self.assertEqual((run.fact("rx", "master_clock"), run.fact("rx", "chain0.receive")),
                         ("20e6", "TX/RX, 30 dB, 20 MHz"))
        self.assertNotIn("warning", run.output)
        self.assertIn("Check master_clock",
                      self.on("b210", {"tx.master_clock": 40e6}, status=1).output)

    def test_small_usb_frames_are_named_with_the_count_that_rides_out_a_stall(self):
        small = {"rx.frame_bytes": 1024, "scene.rx.stall_at_s": 0.2, "scene.rx.stall_ms": 10}
        run = self.on("b210", small)
        frames = re.search(r"hold only 1.6 ms .* rx.receive_frames = (\d+)", run.output)[1]
        mended = self.on("b210", {**small, "rx.receive_frames": frames})
        self.assertEqual([each.fact("rx", "faults.overflows") for each in (run, mended)],
                         ["1", "0"])

    def test_dc_tracking_is_off_since_it_follows_the_radios_own_leakage(self):
        leaky = {"scene.rx.lo_leak_dbc": -20, "scene.rx.leakage_db": 10, "scene.clock_ppm": 4,
                 "scene.path_gain_db": -30, "scene.snr_db": 20, "rx.rx_gain": 15}
        off, on = (self.on("x310", {**leaky, "rx.dc_tracking": on}).schemes()["y-precoder"]
                   for on in (False, True))
        self.assertLess(CHANNEL.loss("y-precoder", 20, off["ber"]), 0.45)
        self.assertGreater(on["ber"], 1.5 * off["ber"])

    def test_an_n310_is_told_not_to_track(self):
        output = self.call("xylink", "doctor", "--loopback", "-s", "link.attenuation_db=40",
                           "-s", "tx.args=type=virt,product=n3xx", status=1)
        self.assertIn("added_args: tracking_cals=OFF", output)

    def test_an_lo_that_fails_to_lock_under_timed_tuning_blames_that(self):
        fault = {"scene.tx.timed_tuning_fails": True, "tx.lock_wait": 3, "run.blocks": 10}
        self.on("x310", fault)
        self.assertRegex(self.on("x310", {**fault, "tx.timed_tuning": True}, status=2).output,
                         "tx.timed_tuning=true: .* did not lock")


class WallTime(Driver):
    by_the_wall_clock = True

    def test_the_default_lead_links(self):
        run = self.on("x310", {"scene.time": "wall", "run.blocks": 1000})
        self.assertAccounted(run, 1000)
        self.assertGreater(run.scored_so_far(), 100)
        self.assertEqual(self.errors(run), 0)
        print(f"  lost {run.lost() or 'none'} of 1000")

    @long_running
    def test_slow_workers_lose_blocks_as_busy_and_keep_the_link(self):
        slow = {**os.environ, "LD_PRELOAD": str(BUILD / "slow-workers.so")}
        # FFTs of 64 points may pass FFTW by, and with it the delay.
        keys = {"scene.time": "wall", "link.rate": 2e6, "link.payload_ms": 5, "link.lead_ms": 50,
                "link.fft": 128}
        run = self.on("generic", {**keys, "run.blocks": 250}, env=slow)
        self.assertAccounted(run, 250)
        self.assertGreater(run.lost()["busy"], 50)
        self.assertIn("Lost as busy", run.output)
        self.assertEqual((run.fact("rx", "faults.overflows"), self.errors(run)), ("0", 0))
        sweep = self.on("generic", {**keys, "sweep.cond": [2, 4], "sweep.min_visits": 1,
                                    "sweep.min_errors": 0, "sweep.visit_blocks": 30}, env=slow)
        self.assertEqual((sweep.fact("rx", "faults.overflows"), sweep.scored_so_far() >= 60),
                         ("0", True))

    def test_a_stream_that_falls_silent_is_back_within_2_s(self):
        run = self.on("b210", {"scene.time": "wall", "link.rate": 2e6, "link.lead_ms": 20,
                               "scene.rx.overflow_every_s": 1.5, "run.blocks": 300,
                               "scene.rx.after_overflow": "silent"})
        self.assertIn("its samples stopped coming", run.output)
        self.assertBetween(self.longest_gap_s(run), 0.25, 2)


class Doctor(Scenario):
    by_the_wall_clock = True

    def doctor(self, keys, *options, status=0):
        return self.call("xylink", "doctor", *options, *options_for(keys), status=status)

    def loop(self, keys, *options, status=0):
        return self.doctor({"link.attenuation_db": 40, "scene.tx.loopback": True,
                            "scene.snr_db": 35, **keys}, "--loopback", *options, status=status)

    def figures(self, output, pattern):
        return [float(text) for text in re.findall(pattern, output)]

    @long_running
    def test_silence_is_no_success_and_endless_events_are_no_failure(self):
        slow = {"link.rate": 2e6, "link.lead_ms": 50}
        output = self.doctor({**slow, "scene.tx.discards_bursts": True}, "--end", "tx", status=1)
        self.assertRegex(output, "FAIL +transmitter .*acknowledged none")
        self.assertNotRegex(output, "ok +lead time")
        self.assertRegex(self.doctor({**slow, "scene.tx.endless_events": True}, "--end", "tx"),
                         "warn +lead time .*unchecked")

    def test_the_loopback_measures_each_models_tail_and_a_loss_near_0_1_db(self):
        for model, tail in sample(zip(MODELS, [45, 18, 12, 18, 18, 12]), 0):
            with self.subTest(model=model):
                quiet = {"scene.path_loss_db": 0, "scene.tx.shared_lo": True,
                         **REFERENCE_GAINS.get(model, {})}
                output = self.loop(quiet, "-c", ROOT / "config" / f"{model}.cfg", "--scene",
                                   ROOT / "config" / "scenes" / f"{model}.cfg")
                # The filter that plays a skew holds 16 samples more.
                self.assertEqual(set(self.figures(output, r"loses the last (\d+)")), {tail + 16})
                self.assertLess(max(self.figures(output, r"settles in (\S+) us")), 1)
                # Two oscillators with 1 degree each make -32.2 dBc, of which some is tracked.
                (floor_dbc,) = self.figures(output, r"ok +distortion .* (\S+) dBc")
                self.assertBetween(floor_dbc, -36, -32)
                self.assertBetween(self.figures(output, r"ok +loss +(\S+) dB")[0], 0, 0.25)

    def test_the_loopback_names_each_fault_with_a_mend_that_works(self):
        faults = {"scene.tx.cut_samples": 200, "scene.tx.ramp_us": 80, "scene.tx.dac_bits": 6,
                  "scene.tx.dc": 0.05}
        output = self.loop(faults, status=1)
        self.assertEqual(self.figures(output, r"FAIL +tail .* last (\d+)"), [200, 200])
        self.assertAlmostEqual(self.figures(output, r"warn +settling .* in (\S+) us")[0], 80,
                               delta=4)
        mends = dict(re.findall(r"Set (\S+) = (\d+)", output))
        self.assertEqual(set(mends), {"tx.tail_samples", "link.lead_in_us"})
        output = self.loop({**faults, **mends})
        self.assertEqual(len(re.findall(r"ok +(tail|settling)", output)), 4)
        # Steps of 1/31 leave noise at -20.2 dBc on a tone. 16-QAM has a BER of 1e-3 at 16.5 dB, so
        # that costs 1.54 dB, on top of the receiver's 0.08.
        self.assertAlmostEqual(self.figures(output, r"warn +distortion .* at (\S+) dBc")[0], -20.2,
                               delta=0.5)
        self.assertBetween(self.figures(output, r"warn +loss +(\S+) dB")[0], 1.4, 1.85)

    def test_the_loopback_corrects_an_image_as_the_link_does(self):
        output = self.loop({"scene.tx.image_dbc": -22, "scene.tx.image_skew_ns": 10})
        self.assertBetween(self.figures(output, r"ok +loss +(\S+) dB")[0], 0, 0.25)

    def test_the_loopback_names_a_missing_cable_and_a_clipping_chain(self):
        self.assertRegex(self.loop({"scene.tx.rx_loss_db": [0, 60], "tx.rx_gain": [50, 20]},
                                   status=1),
                         "(?s)FAIL +loopback +chain 0 clips.*FAIL +loopback +chain 1 .* its cable")

    def test_the_loopback_sends_nothing_without_enough_attenuation(self):
        for stated_db, words in [(-1, "a bare cable can damage"), (30, "damage its own input")]:
            output = self.loop({"link.attenuation_db": stated_db, "rx.max_input_dbm": 10}, status=1)
            self.assertSays(output, words, "at least 38 dB", "Nothing was transmitted")
            self.assertNotIn("model", output)
