"""Each fault of a radio is named by its true cause and by no other, and a clean radio by none."""
import json
import re

import numpy

from harness import UNCORRECTED, Run, Scenario, both, options_for, sample
from truth import Fixed

CHANNEL = Fixed(3.5)
SCHEMES = ["x-code", "y-precoder"]
BASE = {**CHANNEL.keys, "link.schemes": SCHEMES, "scene.snr_db": 21, "scene.clock_ppm": 4,
        "run.blocks": 400}
SPUR = {"scene.rx.spur_dbfs": -45, "scene.rx.spur_hz": 8.5 * 156250}
COMMON_NOISE = {"scene.rx.common_noise_share": 0.5}


class Faults(Scenario):
    def named(self, fault, cause, adds_up=True):
        run = self.link({**BASE, **fault})
        self.assertEqual(run.causes(), {cause}, run.output)
        for scheme in SCHEMES if adds_up else []:
            budget = run.budget(scheme)
            self.assertAlmostEqual(budget["total"], budget["measured"],
                                   delta=max(0.3, 0.25 * abs(budget["measured"])))
            self.assertAlmostEqual(sum(budget.values()) - budget["measured"], 2 * budget["total"],
                                   delta=0.01)
        return run

    def assertReads(self, run, pattern, value, within):
        self.assertAlmostEqual(float(re.search(pattern, run.output)[1]), value, delta=within)

    def assertUnflaggedLoss(self, run):
        for row in run.table("ber.csv"):
            self.assertBetween(row["loss_unflagged_db"], -0.2, 0.25)

    def test_a_spur_is_named_with_its_offset_and_its_tones_are_flagged(self):
        for tone in (8.5, 8, -20.3):
            run = self.named({**SPUR, "scene.rx.spur_hz": tone * 156250}, "spur")
            self.assertReads(run, r"spur at (\S+) MHz", tone * 0.15625, 0.02)
            self.assertUnflaggedLoss(run)
            row = run.schemes()["x-code"]
            self.assertBetween(row["tones_flagged"], 0.015, 0.2)
            self.call("xylink", "report", run.folder, "--unflagged")
            self.assertEqual(run.schemes()["x-code"]["ber"], row["ber_unflagged"])

    def test_a_narrowband_signal_is_whitened(self):
        self.assertUnflaggedLoss(self.named({**SPUR, "scene.rx.spur_width_hz": 200e3}, "spur"))

    def test_common_noise_is_whitened(self):
        self.assertUnflaggedLoss(self.named(COMMON_NOISE, "common_noise"))

    def test_a_sweep_ranks_the_schemes_as_with_white_noise(self):
        def bers(fault):
            run = self.link({**Fixed(2).keys, "link.schemes": "svd,x-code,y-precoder",
                             "scene.snr_db": 30, "sweep.cond": 6, "sweep.snr_db": 22,
                             "sweep.min_errors": 2000, **fault})
            return [row["ber_unflagged"] for row in run.table("ber.csv")]

        white = bers({})
        for fault in (SPUR, COMMON_NOISE):
            for ber, expected in zip(bers(fault), white):
                self.assertBetween(ber / expected, 0.75, 1.33)

    def test_phase_noise_is_no_iq_imbalance(self):
        fault = {**both(phase_noise_deg=1.5, phase_noise_hz=100e3), **UNCORRECTED}
        self.assertReads(self.named(fault, "phase_noise"), r"(\S+)° rms", 1.6, 0.5)
        self.named({**fault, "link.bits": 12, "scene.snr_db": 28}, "phase_noise")

    def test_each_chains_own_slow_phase_noise_is_no_movement(self):
        slow = both(phase_noise_deg=1.5, phase_noise_hz=100, shared_lo=False)
        run = self.link({**BASE, **slow})
        self.assertLessEqual(run.causes(), {"single_chain"})
        self.assertEqual(run.flagged("moving"), 0)
        self.named({**slow, **both(phase_noise_deg=6)}, "single_chain")

    def test_a_chain_that_is_off_tune_is_the_radios_and_not_the_rooms(self):
        self.named({"scene.rx.rx_offset_hz": [0, 60]}, "single_chain")

    def test_compression(self):
        self.named({"scene.tx.saturation_db": 9}, "compression")

    def test_an_image_has_its_level(self):
        for end in ("tx", "rx"):
            run = self.named({**Fixed(1).keys, "scene.snr_db": 17, f"scene.{end}.image_dbc": -23,
                              **UNCORRECTED}, "iq_image")
            self.assertReads(run, r"image at (\S+) dBc", -23, 1)

    def test_a_lagging_chain_is_no_echo_no_other_signal_and_no_movement(self):
        for side, lag in sample([("rx", 14), ("rx", 180), ("tx", 14)], 0, 1):
            run = self.named({f"scene.{side}.{side}_lag_samples": [0, lag]}, "single_chain", False)
            self.assertSays(run.output, f"chain 1: it lags chain 0 by {lag} samples")

    def test_a_mirrored_chain_is_named_where_no_link_comes_up(self):
        run = self.link({**BASE, "scene.rx.rx_mirrored": 1, "run.wait": 1}, status=1)
        self.assertRegex(run.output, "receive chain 1: .*mirrored")
        self.assertNotIn("delay spread", run.output)

    def test_an_echo_has_its_delay_and_its_level(self):
        run = self.named({"scene.echo_db": -20, "scene.echo_ns": 3000}, "echoes")
        self.assertReads(run, r"(\S+) µs from", 3, 0.15)
        self.assertReads(run, r"strongest is at (\S+) dB", -20, 3)

    def test_dc_that_jumps(self):
        self.named({"scene.rx.dc_jump_dbfs": -30, "scene.rx.dc_jump_every_ms": 50}, "dc")

    def test_a_receiver_that_recovers_slowly(self):
        fault = {"scene.rx.recovery_db": 10, "scene.rx.recovery_us": 200}
        self.named(fault, "burst_edges")
        self.assertEqual(self.link({**BASE, **fault, "link.guard_us": 1000}).findings(), [])

    def test_a_harmless_dc_does_not_silence_a_slow_transmitter(self):
        run = self.named({"scene.tx.ramp_us": 300, "scene.rx.dc": 0.12}, "burst_edges")
        self.assertSays(run.output, "DC is 0.12", "link.lead_in_us")

    def test_a_sounding_whose_blocks_are_compressed_unevenly_is_not_settling(self):
        keys = {**Fixed(6).keys, "link.schemes": "y-precoder", "scene.seed": 313370,
                "scene.snr_db": 20.35, "run.blocks": 300, "scene.tx.saturation_db": 6.3}
        causes = self.link({**keys, "scene.rx.rx_offset_hz": [0, 42]}).causes()
        self.assertEqual(causes - {"single_chain"}, {"compression"})
        self.assertEqual(self.link({**keys, "scene.rx.recovery_db": 8,
                                    "scene.rx.recovery_us": 180}).causes(),
                         {"compression", "burst_edges"})

    def test_foreign_bursts(self):
        self.named({"scene.interference.per_s": 30}, "interference")

    def test_a_moving_room_is_no_other_signal(self):
        run = self.link({"link.schemes": SCHEMES, "scene.model": "rayleigh", "run.blocks": 600,
                         "scene.doppler_hz": 8, "link.predict": False})
        self.assertEqual((run.causes(), run.flagged("interference")), ({"ageing"}, 0))

    def test_what_fits_no_signature_is_described_by_its_chain_and_its_period(self):
        run = self.named({"scene.rx.glitch_every_us": 200, "scene.rx.glitch_samples": 3,
                          "scene.rx.faulty_chains": 1}, "unexplained", False)
        self.assertSays(run.output, "mostly on receive chain 1")
        self.assertReads(run, r"every (\S+) µs", 200, 5)


class Strangers(Scenario):
    """Faults that users have met, and that look like others."""

    def under(self, fault, causes):
        run = self.link({**BASE, **fault})
        self.assertEqual(run.causes(), causes, run.output)
        self.assertNotRegex(run.output, "(?i)raise the gains|tune its host")
        return run

    def test_an_unknown_fault_is_not_billed_to_estimation(self):
        for fault in ({"scene.tx.dac_bits": 8}, {"scene.tx.sag_db": 0.25}):
            budget = self.link({**BASE, **fault}).budget("x-code")
            self.assertLess(budget["estimation"], 0.12)
            self.assertGreater(budget["unexplained"], 0.18)
        self.assertIn("in nearly every block. There it is at -2",
                      self.under({"scene.tx.dac_bits": 7}, {"unexplained"}).output)
        self.assertIn("The level of all chains changes within a burst",
                      self.under({"scene.tx.sag_db": 1}, {"unexplained"}).output)

    def test_a_coarse_wire_format_explains_what_it_must(self):
        run = self.under({"tx.wire_format": "sc8"}, {"rounding"})
        self.assertIn("rounded to sc8, which leaves noise at -32 dBc", run.output)
        self.under({"tx.wire_format": "sc8", "scene.tx.dac_bits": 6}, {"unexplained"})

    def test_a_hopping_signal_is_interference_and_nothing_else(self):
        hopping = {f"scene.interference.{key}": value for key, value in dict(
            per_s=1600, shortest_ms=0.366, longest_ms=0.366, width_hz=320e3, hop_hz=79e6,
            sinr_db=3).items()}
        for seed in sample(range(1, 6), 0):
            self.under({**hopping, "scene.seed": seed}, {"interference"})

    def test_a_step_of_the_carrier_is_no_phase_noise(self):
        run = self.under({"scene.rx.step_every_ms": 100, "scene.rx.step_hz": 12e3}, {"unexplained"})
        self.assertEqual(run.flagged("interference"), 0)

    def test_a_step_in_one_chain_is_named_with_its_chain_and_its_size(self):
        for chain, step_db, degrees in [(1, 3, 20), (0, -2, 0)]:
            run = self.under({"scene.rx.step_every_ms": 50, "scene.rx.step_db": step_db,
                              "scene.rx.step_deg": degrees, "scene.rx.faulty_chains": chain},
                             {"single_chain"})
            size = re.search(rf"receive chain {chain} steps .* by (\S+) dB and (\d+)°", run.output)
            self.assertAlmostEqual(float(size[1]), abs(step_db), delta=0.5)
            self.assertAlmostEqual(float(size[2]), degrees, delta=4)
            self.assertEqual(run.flagged("interference"), 0)
            self.assertGreater(run.flagged("disturbed"), 0)

    def test_a_step_in_every_chain_is_no_other_signal(self):
        alone = {**Fixed(1, 1, 1).keys, "link.schemes": "svd", "scene.snr_db": 16}
        for more, causes in [({}, set()), (COMMON_NOISE, {"common_noise"}), (alone, set())]:
            run = self.under({"scene.rx.step_every_ms": 50, "scene.rx.step_db": 3, **more},
                             {"unexplained", *causes})
            self.assertEqual(run.flagged("interference"), 0)

    def test_a_gain_that_sags_all_through_a_burst_is_not_settling(self):
        self.under({"scene.tx.sag_db": 2}, {"unexplained"})

    def test_our_own_bursts_are_no_other_signal_when_the_timing_is_lost(self):
        run = self.link({**BASE, "scene.rx.clock_step_at_s": 0.4, "scene.rx.clock_step_s": 0.001})
        self.assertIn("unheard", run.lost())
        self.assertEqual(run.causes(), set())

    def test_a_spur_from_tx_is_flagged_and_decides_no_winner(self):
        run = self.under({"scene.tx.tx_spur_dbc": -27, "scene.tx.spur_hz": 2e6}, {"spur"})
        self.assertRegex(run.output, r"spur at \+(1.9|2.0)\d MHz .* -2[678] dBc.* comes from TX")
        for row in run.table("ber.csv"):
            self.assertBetween(row["loss_unflagged_db"], 0, 0.5)
        self.assertEqual(len(re.findall(r"<li>\d", run.page())), 1)

    def test_a_lost_sample_is_unexplained_in_its_true_place(self):
        run = self.under({"scene.rx.slip_every_ms": 50}, {"unexplained"})
        share, worst_s = re.search(
            r"About (\S+)% of the blocks hold it, and the worst was at (\S+) s",
            run.output).groups()
        # The payloads fill 40% of the time, and there are 20 slips in 400 blocks.
        self.assertBetween(float(share), 1, 4)
        self.assertEqual(float(worst_s), run.value(
            "SELECT round(time_s, 3) FROM blocks WHERE flags != 0 "
            f"ORDER BY abs(time_s - {worst_s})"))

    def test_a_timestamp_that_cannot_be_real_costs_no_block(self):
        clean = self.link(BASE).table("ber.csv")
        for fault, words in [({"scene.rx.wrong_stamp_at_s": 0.4}, "timestamp was off by +1e+05 s"),
                             ({"scene.rx.clock_step_at_s": 0.4}, "clock stepped by +1 s"),
                             ({"scene.tx.wrong_stamp_at_s": 0.4}, "TX radio: one timestamp")]:
            run = self.under(fault, set())
            self.assertIn(words, run.output)
            for row, usual in zip(run.table("ber.csv"), clean):
                self.assertEqual(row["blocks"], usual["blocks"])
                self.assertAlmostEqual(row["errors"] / usual["errors"], 1, delta=0.01)

    def test_a_clock_that_steps_back_is_followed(self):
        for end in ("tx", "rx"):
            run = self.under({f"scene.{end}.clock_step_at_s": 0.4, f"scene.{end}.clock_step_s": -1},
                             set())
            self.assertIn(f"{end.upper()} radio: its clock stepped by -1 s", run.output)
            self.assertLess(sum(run.lost().values()), 40)


class AlteredRecordings(Scenario):
    """Faults that the virtual USRP does not have, put into a clean recording. Its TX cannot
    follow RX's corrections, so a carrier offset keeps RX from sharing any out to it."""

    def setUp(self):
        super().setUp()
        self.folder = self.link({**Fixed(1.6).keys, "link.schemes": ["svd", "y-precoder"],
                                 "run.blocks": 300, "record.iq": True,
                                 "scene.clock_ppm": 4}).folder
        self.data = self.folder / "iq-000001.sigmf-data"
        self.clean = numpy.fromfile(self.data, "<c8").reshape(-1, 2)
        marks = json.loads(self.data.with_suffix(".sigmf-meta").read_text())["annotations"]
        self.bursts = [slice(mark["core:sample_start"],
                             mark["core:sample_start"] + mark["core:sample_count"])
                       for mark in marks if mark["xylink:connection"]]
        self.rms = self.clean[self.bursts[20]].std()
        self.draw = numpy.random.default_rng(1)

    def replay(self, alter):
        samples = self.clean.copy()
        alter(samples)
        samples.tofile(self.data)
        run = Run(self.fresh("replay"))
        run.output = self.call("xylink", "replay", self.folder, "-o", run.folder)
        return run

    def test_these_fit_no_signature(self):
        def noise_on_one_rail(samples):
            for burst in self.bursts:
                samples[burst] += 0.1 * self.rms * self.draw.standard_normal(samples[burst].shape)

        def wild_samples(samples):
            samples.real[self.draw.integers(len(samples), size=100), 0] = -1

        def gain_control(samples):
            for burst in self.bursts:
                samples[burst.start + 6000:burst.stop] *= 0.85

        for alter in (noise_on_one_rail, wild_samples, gain_control):
            run = self.replay(alter)
            self.assertEqual(run.causes(), {"unexplained"}, run.output)
            self.assertNotIn("rx_gain", run.output)

    def test_a_carrier_that_comes_on_is_not_blamed_on_tx(self):
        def carrier(samples):
            late = samples[2 * len(samples) // 3:]
            late += 0.07 * self.rms * numpy.exp(0.25j * numpy.pi * numpy.arange(len(late)))[:, None]

        output = self.replay(carrier).output
        self.assertIn("RX radio: there is a spur at +1.26", output)  # with the 4 ppm
        self.assertNotIn("comes from TX", output)

    def test_a_dropout_names_only_its_own_chain(self):
        def dropout(samples):
            samples[4000000:4500000, 1] = 0

        output = self.replay(dropout).output
        self.assertRegex(output, "chain 1: .* under the strongest")
        self.assertNotRegex(output, "chain 0|under one step")

    def test_chains_with_the_same_samples_are_named(self):
        def copy(samples):
            samples[:, 1] = samples[:, 0]

        self.assertIn("deliver the same samples", self.replay(copy).output)

    def test_a_link_that_beats_its_theory_is_not_trusted(self):
        def noisy_guards(samples):
            for burst, after in zip(self.bursts, self.bursts[1:]):
                samples[burst.stop + 50:after.start - 100] *= 1.15

        self.assertIn("better than theory", self.replay(noisy_guards).output)


class CleanRadios(Scenario):
    def clean(self, keys):
        run = self.link({"run.blocks": 400, **keys})
        self.assertEqual(run.findings(but="too near the sounding's noise"), [], keys)
        self.assertLess(run.value("SELECT avg(flags != 0) FROM blocks"), 0.005, keys)
        return run

    def test_none_draws_a_finding_at_any_snr_delay_and_clock_offset(self):
        grid = [(snr_db, delay_ns, ppm) for snr_db in (5, 10, 20, 30, 40, 47, 50)
                for delay_ns, ppm in ((100, 0), (150, 0), (125, -10), (3030, 4))]
        for snr_db, delay_ns, ppm in sample(grid, 2, 9, 23, 25):
            self.clean({**Fixed(2 if snr_db < 30 else 30).keys, "scene.snr_db": snr_db,
                        "link.bits": 4 if snr_db < 15 else 8 if snr_db < 30 else 12,
                        "scene.delay_ns": delay_ns, "scene.clock_ppm": ppm})

    def test_at_40_db_half_a_sample_of_delay_loses_under_0_3_db(self):
        channel = Fixed(30, bits_per_stream=6)
        for timing in ({"scene.delay_ns": 150}, {"scene.clock_ppm": 4}):
            run = self.clean({**channel.keys, "link.schemes": "x-code", "scene.snr_db": 40,
                              **timing})
            self.assertBetween(channel.loss("x-code", 40, run.schemes()["x-code"]["ber"]), 0, 0.3)

    def test_a_condition_number_of_100_at_50_db_is_no_iq_imbalance(self):
        self.clean({**Fixed(100).keys, "link.schemes": "svd", "scene.snr_db": 50})

    def test_an_offset_out_of_range_is_foreseen(self):
        keys = {"link.rate": 200e3, "link.frequency": 5.8e9}
        self.assertSays(self.call("xylink", "check", *options_for(keys)), "beyond 2.7 ppm")
        run = self.link({**keys, "scene.clock_ppm": 4, "run.wait": 1}, status=1)
        self.assertSays(run.output, "scene.clock_ppm=4: the carrier offset is out of range",
                        "within 2.7 ppm")
        self.link({**keys, "scene.clock_ppm": 2.4, "run.blocks": 10})

    def test_a_path_that_is_too_long_names_the_guard(self):
        run = self.link({"scene.delay_ns": 20000, "run.wait": 1}, status=1)
        self.assertRegex(run.output, "error: .*link.guard_us")
        self.link({"scene.delay_ns": 20000, "link.guard_us": 200, "run.blocks": 10})
