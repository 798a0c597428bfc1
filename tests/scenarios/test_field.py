"""One scenario for each condition that real radios bring. The link works within the stated loss,
or names the cause."""
import re
import signal
import sqlite3
import time
from contextlib import closing

from harness import (MEASURED, SCHEMES, THOROUGH, Run, Scenario, both, long_running,
                     needs_measured_sets, sample)
from truth import Fixed

CHANNEL = Fixed(4)
BASELINE = {**CHANNEL.keys, "link.frequency": 5.8e9, "scene.snr_db": 20, "run.blocks": 500}
FIXED_SCENE = f'model = "fixed"; singular_values = {CHANNEL.values};'
DC = both(dc=[0.05, 0.04], lo_leak_dbc=-30)
IMAGE = both(image_dbc=-35)
RAMP = both(ramp_us=20)


def losses(run, column="ber"):
    return {scheme: CHANNEL.loss(scheme, 20, row[column]) for scheme, row in run.schemes().items()}


class Field(Scenario):
    clean = None

    def under(self, condition, **more):
        return self.link({**BASELINE, **condition}, **more)

    def assertCosts(self, run, most_db, column="ber"):
        Field.clean = Field.clean or losses(self.under({}))
        for scheme, loss in losses(run, column).items():
            self.assertLessEqual(loss - Field.clean[scheme], most_db, scheme)


class FrontEnds(Field):
    def test_dc_and_lo_leakage_cost_under_0_3_db(self):
        run = self.under({**DC, "scene.clock_ppm": 4})
        self.assertCosts(run, 0.3)
        self.assertNotIn("DC is", run.output)

    def test_a_large_dc_is_named_and_an_lo_offset_removes_it(self):
        large = {"scene.rx.dc": [0.02, 0.7], "run.blocks": 50}
        self.assertSays(self.under(large).page(), "RX radio, receive chain 1: DC is 0.70",
                        "rx.lo_offset")
        self.assertNotIn("DC is", self.under({**large, "rx.lo_offset": 8e6}).output)

    def test_silence_with_dc_gives_no_false_frame(self):
        air = self.apart("rx = { dc = 0.7; }; tx = { dc = 0.7; };")
        self.start("xylink-tx", *air, "-s", "link.frequency=900e6", "-s", "run.wait=0")
        output = self.call("xylink-rx", *air, "-s", f"run.wait={60 if THOROUGH else 2}",
                           "-o", self.fresh("run"), status=1)
        self.assertIn("no answer from TX", output)
        self.assertNotIn("hearing", output)

    def test_an_image_at_minus_25_dbc_is_named_with_its_level(self):
        for end, ppm in sample([("tx", 0), ("rx", 4), ("tx", 4), ("rx", 0)], 0, 1):
            run = self.under({f"scene.{end}.image_dbc": -25, "scene.clock_ppm": ppm,
                              "link.correct": False, "run.blocks": 100})
            floor = re.search(r"an image at (\S+) dBc", run.page())
            # TX's image is not beamformed as its signal is, so it arrives up to 3 dB weaker.
            self.assertBetween(float(floor[1]), -28 if end == "tx" else -26.5, -23.5)

    def test_a_distorted_start_costs_under_0_2_db(self):
        self.assertCosts(self.under(RAMP), 0.2)

    def test_the_lead_in_is_set_in_microseconds(self):
        fast = {"link.rate": 50e6, "link.payload_ms": 0.2, "run.blocks": 250}
        self.assertCosts(self.under({**RAMP, **fast}), 0.2)

    def test_a_clipping_converter_is_flagged_with_the_gain_to_remove(self):
        run = self.under({"rx.rx_gain": [20, 40], "run.blocks": 50})
        self.assertEqual(run.flagged("rx_clipped"), 50)
        advice = re.search(r"receive chain 1: .* Lower rx.rx_gain by (\d+) dB", run.output)
        self.assertNotIn("chain 0", run.output)
        mended = self.under({"rx.rx_gain": [20, 40 - int(advice[1])], "run.blocks": 50})
        self.assertEqual(mended.flagged("rx_clipped"), 0)

    def test_heavy_clipping_is_named_too(self):
        self.assertIn("Lower rx.rx_gain", self.under({"rx.rx_gain": 45, "run.blocks": 20}).page())

    def test_noise_under_one_step_of_the_wire_format_is_named(self):
        coarse = {"rx.wire_format": "sc8", "scene.path_gain_db": -16, "run.blocks": 20}
        self.assertIn("under one step of sc8", self.under(coarse).page())
        self.assertEqual(self.under({**coarse, "rx.rx_gain": 35}).findings(), [])

    def test_echoes_outside_the_sounding_are_named_and_an_image_is_no_echo(self):
        room = {"scene.model": "rayleigh", "scene.snr_db": 25, "run.blocks": 30}
        for more, named in [({"scene.delay_spread_ns": 400}, True), ({}, False),
                            ({"scene.tx.image_dbc": -20}, False)]:
            self.assertEqual("delay spread is too long" in self.under({**room, **more}).page(),
                             named, more)

    def test_a_loss_that_no_check_explains_is_still_pointed_out(self):
        run = self.under({"run.blocks": 50})
        self.assertEqual(run.findings(), [])
        with closing(sqlite3.connect(run.folder / "run.sqlite", isolation_level=None)) as store:
            store.execute("UPDATE blocks SET scheme = 'x-precoder' WHERE scheme = 'x-code'")
        self.assertRegex(self.call("xylink", "report", run.folder),
                         "x-precoder loses .* its loss budget adds up to 0.1 dB")

    def test_the_default_level_never_clips_even_with_all_power_on_one_antenna(self):
        run = self.under({"scene.tx.tx_loss_db": [0, 20], "run.blocks": 250})
        self.assertEqual(run.fact("tx", "faults.clipped_samples"), "0")

    def test_a_level_that_clips_is_counted_and_not_rescaled(self):
        run = self.under({"link.level_dbfs": -3, "tx.tx_gain": 8, "rx.tx_gain": 8,
                          "run.blocks": 50})
        self.assertEqual(run.flagged("tx_clipped"), 50)
        # About half of them are in the payloads, and half in the heads.
        self.assertBetween(int(run.fact("tx", "faults.clipped_samples")), 24000, 33000)
        self.assertAlmostEqual(run.schemes()["svd"]["snr_db"], 20, delta=0.3)

    def test_a_dead_chain_is_named_and_flagged(self):
        cases = [({"scene.tx.tx_loss_db": [0, 40]}, "TX radio, transmit chain 1"),
                 ({"rx.rx_antenna": ["RX2", "TX/RX"]}, "RX radio, receive chain 0"),
                 ({"scene.rx.rx_loss_db": [0, 40], "scene.snr_db": 12}, "receive chain 1")]
        for condition, name in cases:
            run = self.under({**condition, "run.blocks": 50})
            self.assertIn(name, run.page())
            self.assertEqual((run.flagged("dead_chain"), run.lost()), (50, {}))
            self.assertTrue(all(row["blocks_flagged"] for row in run.table("ber_vs_cond.csv")))

    def test_all_at_once_costs_under_2_db_in_both_modes(self):
        for csi in ("feedback", "reciprocity"):
            run = self.under({**DC, **IMAGE, **RAMP, "scene.clock_ppm": 4, "link.csi": csi,
                              "scene.chain_phases": True})
            self.assertCosts(run, 2)
            self.assertAlmostEqual(run.median_cond(), 4, delta=0.4)
            self.assertEqual(run.lost(), {})


class Clocks(Field):
    def test_4_ppm_costs_under_0_5_db_and_is_shown(self):
        for ppm in sample([4, -4], 1):
            run = self.under({"scene.clock_ppm": ppm})
            self.assertCosts(run, 0.5)
            self.assertIn(f"{ppm:+.2f} ppm", run.page())

    def test_the_sample_clocks_drift_is_followed_within_a_long_payload(self):
        run = self.under({"scene.clock_ppm": 100, "link.frequency": 433e6, "link.payload_ms": 5,
                          "link.schemes": "x-precoder", "run.blocks": 60})
        self.assertBetween(run.schemes()["x-precoder"]["loss_db"], 0, 0.3)

    def test_the_link_acquires_at_10_ppm(self):
        for ppm in (10, -10):
            run = self.under({"scene.clock_ppm": ppm, "run.blocks": 50})
            self.assertEqual(run.lost(), {})
            self.assertAlmostEqual(run.value("SELECT avg(clock_ppm) FROM blocks"), ppm, delta=0.01)

    def test_slots_stay_aligned_when_the_clocks_slip_by_more_than_a_guard(self):
        run = self.under({"scene.clock_ppm": 100, "link.frequency": 433e6,
                          "run.blocks": 12000 if THOROUGH else 800})
        self.assertEqual((run.lost(), run.value("SELECT count(*) FROM connections")), ({}, 1))

    def test_a_coerced_rate_is_refused_with_both_values(self):
        self.refused({"scene.radio": "b210", "tx.master_clock": 16e6},
                     "link.rate = 10e6", "TX radio gave 8e6", "tx.master_clock")

    def test_an_odd_decimation_is_named_and_each_tone_keeps_its_snr(self):
        run = self.under({"link.rate": 8e6, "run.blocks": 250})
        self.assertSays(run.page(), "odd decimation", "try link.rate = 10e6")
        gains = run.tone_snrs().sum(axis=2).mean(axis=0)
        self.assertGreater(gains[26] / gains[0], 10)
        for row in run.table("ber.csv"):
            self.assertBetween(row["loss_db"], 0, 0.3)

    def test_a_reference_that_locks_late_is_waited_for(self):
        run = self.under({"tx.clock_source": "external", "scene.tx.lock_after_s": 2,
                          "run.blocks": 20})
        self.assertEqual((run.fact("tx", "clock_source"), run.flagged("unlocked")), ("external", 0))

    def test_a_reference_that_never_locks_is_refused_by_name(self):
        self.refused({"rx.clock_source": "external", "scene.rx.lock_after_s": -1,
                      "rx.lock_wait": 3}, "rx.clock_source", "did not lock", status=1)

    def test_every_block_after_a_lost_lock_is_flagged(self):
        for end in ("tx", "rx"):
            run = self.under({f"{end}.clock_source": "external", "run.blocks": 700,
                              f"scene.{end}.lock_lost_at_s": 0.85})
            self.assertEqual(run.query("SELECT DISTINCT flags FROM blocks WHERE time_s > 0.8"),
                             [(1 << 4,)])
            self.assertLess(run.flagged("unlocked"), 700)

    def test_a_phase_jump_is_noticed_flagged_and_calibrated_away(self):
        run = self.under({"link.csi": "reciprocity", "scene.chain_phases": True,
                          "scene.tx.phase_jump_at_s": 0.7})
        self.assertEqual(run.fact("tx", "calibration.count"), "2")
        self.assertBetween(run.flagged("calibration"), 1, 25)
        self.assertCosts(run, 0.2, "ber_unflagged")
        self.assertAccounted(run, 500)

    def test_a_calibration_is_renewed_at_intervals_without_a_gap(self):
        run = self.under({"link.csi": "reciprocity", "link.recalibrate_s": 0.3})
        self.assertGreaterEqual(int(run.fact("tx", "calibration.count")), 3)
        self.assertEqual(run.value("SELECT count(*) FROM connections"), 1)
        self.assertCosts(run, 0.2)


class Hosts(Field):
    def assertOnlyLosesBlocks(self, run, cause, least, most):
        self.assertAccounted(run, 500)
        self.assertEqual(list(run.lost()), [cause])
        self.assertBetween(run.lost()[cause], least, most)
        self.assertCosts(run, 0.15)

    def test_overflows_lose_only_the_blocks_that_they_touch(self):
        run = self.under(both(overflow_every_s=0.2))
        self.assertOnlyLosesBlocks(run, "overflow", 3, 12)
        self.assertAlmostEqual(int(run.fact("tx", "faults.overflows")),
                               run.value("SELECT max(time_s) FROM blocks") / 0.2, delta=0.99)

    def test_late_bursts_are_counted_as_late(self):
        run = self.under(both(late_share=0.01))
        self.assertOnlyLosesBlocks(run, "late", 1, 15)
        self.assertGreaterEqual(int(run.fact("tx", "faults.late_bursts")), run.lost()["late"])

    def test_the_link_returns_within_10_frames_of_a_stall(self):
        for end, cause in [("rx", "overflow"), ("tx", "late")]:
            run = self.under({f"scene.{end}.stall_at_s": 0.65})
            self.assertOnlyLosesBlocks(run, cause, 1, 25)
            back_s = run.value("SELECT min(time_s) FROM blocks WHERE time_s > 0.7 AND lost IS NULL")
            self.assertLess(back_s, 0.6 + 0.21 + 10 * 2.4e-3)

    def test_a_lower_rate_rides_out_a_longer_stall(self):
        for rate, stall_ms, overflows in [(1e7, 15, 0), (1e7, 30, 1), (1e6, 90, 0), (1e6, 120, 1)]:
            run = self.under({"link.rate": rate, "link.payload_ms": 1e7 / rate, "run.blocks": 100,
                              "scene.rx.stall_at_s": 2e6 / rate, "scene.rx.stall_ms": stall_ms})
            self.assertEqual(int(run.fact("rx", "faults.overflows")), overflows, (rate, stall_ms))

    def test_bursts_that_ran_dry_are_counted_apart_from_bit_errors(self):
        run = self.under({"scene.tx.underflow_share": 0.02})
        self.assertOnlyLosesBlocks(run, "underflow", 3, 20)

    def test_a_slow_host_links_with_a_long_lead_and_says_why_not_without(self):
        slow = both(send_latency_ms=240)
        self.assertCosts(self.under({**slow, "link.lead_ms": 250}), 0.15)
        self.assertSays(self.under({**slow, "run.wait": 1}, status=1).output,
                        "bursts have reached the radio too late", "link.lead_ms")

    def test_an_unplugged_radio_ends_the_run_readable_and_resumable(self):
        for fault, words in sample([("tx.unplug_at_s", "TX radio: no response"),
                                    ("rx.unplug_at_s", "RX radio: no response"),
                                    ("rx.mute_at_s", "RX radio: no samples")], 1, 2):
            run = self.under({f"scene.{fault}": 0.5}, status=1)
            self.assertIn(words, run.output)
            self.assertBetween(run.schemes()["svd"]["blocks"], 20, 50)
            self.assertAccounted(self.link(BASELINE, "--resume", folder=run.folder), 500)

    def test_either_end_can_be_killed_and_restarted(self):
        for csi in sample(["feedback", "reciprocity"], 1):
            run = Run(self.fresh("run"))
            common = [*self.apart(FIXED_SCENE + "chain_phases = true;"), "-s", f"link.csi={csi}",
                      "-s", "run.blocks=0", "-s", "link.max_age_ms=8000"]
            commands = {"xylink-tx": common, "xylink-rx": [*common, "-o", run.folder, "--resume"]}
            ends = {name: self.start(name, *options) for name, options in commands.items()}
            for name in ["xylink-tx", "xylink-rx"] * (5 if THOROUGH else 1):
                before = run.scored_so_far()
                self.wait_for(lambda: run.scored_so_far() > before + 200)
                ends[name].end()
                time.sleep(5 if THOROUGH and before == 0 else 0.6)
                connections = run.value("SELECT count(*) FROM connections")
                ends[name] = self.start(name, *commands[name])
                self.wait_for(lambda: run.value("SELECT count(*) FROM connections") > connections)
            self.assertEqual((ends["xylink-rx"].end(signal.SIGTERM), ends["xylink-tx"].wait()),
                             (0, 0))
            self.assertAccounted(run, run.value("SELECT count(*) FROM blocks"))
            self.assertLess(run.value(
                "SELECT max(gap) FROM (SELECT time_s - lag(time_s) OVER (ORDER BY time_s) AS gap "
                "FROM blocks WHERE lost IS NULL AND connection > 1)"), 5)
            self.assertCosts(run, 0.2)


class Neighbours(Field):
    def assertFlagsInterference(self, source, link=()):
        channel = Fixed(2)
        keys = {**BASELINE, **channel.keys, "link.schemes": "x-code", "run.blocks": 1500,
                **dict(link)}
        clean = self.link(keys)
        run = self.link({**keys, **source, "scene.interference.per_s": 8})
        row = run.schemes()["x-code"]
        self.assertEqual(clean.flagged("interference"), 0)
        self.assertBetween(run.flagged("interference") / 1500, 0.01, 0.04)
        self.assertGreater(row["ber"], 1.5 * row["ber_unflagged"])
        self.assertAlmostEqual(row["ber_unflagged"] / clean.schemes()["x-code"]["ber"], 1, delta=.1)
        self.assertSays(run.page(), f"{row['ber']:.2e} with them",
                        f"{row['ber_unflagged']:.2e} without")
        self.call("xylink", "report", run.folder, "--unflagged")
        self.assertEqual(run.schemes()["x-code"]["ber"], row["ber_unflagged"])

    def test_noise_bursts_are_flagged(self):
        self.assertFlagsInterference({})

    @needs_measured_sets
    def test_a_real_wifi_capture_is_flagged(self):
        self.assertFlagsInterference(
            {"scene.interference.file": MEASURED / "interference" / "dot11n_26mbps.dat"})

    @needs_measured_sets
    @long_running
    def test_wifi_that_misses_the_empty_tones_is_flagged(self):
        self.assertFlagsInterference(
            {"scene.interference.file": MEASURED / "interference" / "dot11n_26mbps.dat"},
            {"link.rate": 25e6, "link.payload_ms": 0.8})

    @long_running
    def test_faint_bursts_are_flagged_at_a_high_snr(self):
        self.assertFlagsInterference({"scene.interference.sinr_db": 21},
                                     {"link.bits": 16, "scene.snr_db": 33})

    def test_bit_errors_alone_flag_nothing(self):
        run = self.under({"scene.snr_db": 9, "run.blocks": 200})
        self.assertEqual(run.query("SELECT DISTINCT flags FROM blocks"), [(0,)])


class Mistakes(Field):
    def test_a_bad_config_is_refused_before_any_radio_opens(self):
        for text, words in [("link = {\n frequncy = 5e9; };", ":2: link.frequncy: there is no such "
                             "key. The nearest is link.frequency."),
                            ("link = { bits = 4;\n bits = 8; };", ":2: this key is set twice"),
                            ("link = { frequency = 2.4; };", ":1: link.frequency = 2.4: give")]:
            config = self.file(text)
            self.assertIn(f"{config}{words}", self.call("xylink-tx", "-c", config, status=2))

    def test_ends_that_disagree_name_the_key(self):
        cases = [("link.bits", 4), ("link.fft", 128), ("link.payload_ms", 0.5), ("link.nt", 4),
                 ("link.schemes", ",".join(reversed(SCHEMES))), ("run.seed", 2),
                 ("link.csi", "reciprocity"), ("link.pilot_blocks", 32), ("link.guard_us", 200),
                 ("link.lead_in_us", 100), ("link.sounding_blocks", 4), ("link.prefix", 32)]
        for key, value in sample(cases, 0, 1, 2):
            with self.subTest(key=key):
                air, folder = self.apart(), self.fresh("run")
                transmitter = self.start("xylink-tx", *air, "-s", f"{key}={value}")
                self.assertSays(self.call("xylink-rx", *air, "-o", folder, status=2),
                                key, f"TX has {value}.")
                self.assertEqual(transmitter.end(signal.SIGTERM), 0)
                self.assertEqual(list(folder.iterdir()), [])
