"""Through both daemons and libuhd, the link loses little against the true channel's exact BER."""
import itertools

import numpy

from harness import (CHAIN_ERRORS, MEASURED, MEASURED_SETS, SCHEMES, THOROUGH, Scenario,
                     needs_measured_sets, sample)
from truth import Fixed


def show_range(what, losses):
    print(f"  {what}: {min(losses):.2f} to {max(losses):.2f} dB in {len(losses)} runs")


class FixedChannels(Scenario):
    def measure(self, channel, scheme, more):
        """Run where the exact BER is 1e-3, and give the run and its true loss."""
        snr_db = channel.snr_for(scheme, 1e-3)
        run = self.link({**channel.keys, "link.schemes": scheme, "scene.snr_db": snr_db,
                         "run.blocks": channel.blocks_for(6000, 1e-3), **more})
        row = run.schemes()[scheme]
        self.assertGreaterEqual(row["errors"], 5000)
        self.assertLess(row["blocks_lost"], 0.01 * row["blocks"])
        self.assertAlmostEqual(row["snr_db"], snr_db, delta=0.3)
        return run, channel.loss(scheme, snr_db, row["ber"])

    def test_feedback_loses_at_most_0_2_db(self):
        grid = itertools.product(SCHEMES, [(2, 2), (4, 2), (4, 4)], [1, 2, 4, 12], [0, 4, -4])
        losses = []
        for seed, (scheme, size, cond, ppm) in sample(enumerate(grid), 7, 50, 106, 129, 153, 168):
            with self.subTest(scheme=scheme, size=size, cond=cond, ppm=ppm):
                run, loss = self.measure(Fixed(cond, *size), scheme,
                                         {"scene.clock_ppm": ppm, "scene.seed": seed})
                losses.append(loss)
                self.assertBetween(loss, -0.1, 0.2)
                self.assertAlmostEqual(run.schemes()[scheme]["loss_db"], loss, delta=0.15)
                self.assertBetween(run.median_cond() / cond, 0.95, 1.15 if cond == 1 else 1.05)
                self.assertEqual(run.schemes()[scheme]["blocks_flagged"], 0)
                self.assertNotIn("! ", run.output)
        show_range("feedback", losses)

    def test_reciprocity_loses_at_most_0_25_db(self):
        grid = itertools.product(SCHEMES, [(2, 2), (4, 4)], [1, 2, 4, 12])
        losses = []
        for seed, (scheme, size, cond) in sample(enumerate(grid), 2, 13, 19, 30, 34):
            with self.subTest(scheme=scheme, size=size, cond=cond):
                run, loss = self.measure(Fixed(cond, *size), scheme,
                                         {**CHAIN_ERRORS, "scene.seed": seed})
                losses.append(loss)
                self.assertBetween(loss, -0.1, 0.25)
                self.assertLess(float(run.fact("tx", "calibration.residual_db")), -25)
                self.assertEqual(run.schemes()[scheme]["blocks_flagged"], 0)
        show_range("reciprocity", losses)

    def test_the_other_schemes_lose_at_most_0_25_db(self):
        grid = [(scheme, size, cond, {}) for scheme, size, cond in itertools.product(
            ["ci", "ee", "arith-mber", "svd-loaded", "e-dmin", "y-exact", "adaptive"], [2, 4],
            [1, 2, 4, 12])]
        grid += [(*case[:3], CHAIN_ERRORS) for case in grid[-16:]]
        losses = []
        for seed, (scheme, size, cond, more) in sample(enumerate(grid), 3, 14, 18, 29, 33, 42, 55,
                                                       66):
            with self.subTest(scheme=scheme, size=size, cond=cond, reciprocity=bool(more)):
                run, loss = self.measure(Fixed(cond, size, size), scheme,
                                         {"scene.seed": seed, **more})
                losses.append(loss)
                self.assertBetween(loss, -0.1, 0.25)
                self.assertAlmostEqual(run.schemes()[scheme]["loss_db"], loss, delta=0.15)
        show_range("other schemes", losses)

    def test_schemes_with_their_own_streams_or_codes_share_a_link(self):
        channel, snr_db = Fixed(3, 4, 4, 3), 13
        schemes = ["svd:3", "arith-mber:2", "y-code@0.1/0.3", "x-code:2@16", "adaptive"]
        run = self.link({**channel.keys, "link.schemes": schemes, "scene.snr_db": snr_db,
                         "run.blocks": 300})
        for scheme, row in zip(schemes, run.table("ber.csv"), strict=True):
            self.assertEqual(row["scheme"], scheme)
            self.assertBetween(channel.loss(scheme, snr_db, row["ber"]), -0.1, 0.2)
            self.assertBetween(row["loss_db"], -0.1, 0.2)

    def test_thp_loses_more_as_the_condition_number_grows(self):
        for size in sample([2, 4], 0):
            means = []
            for cond in sample([1, 2, 4, 12], 0, 3):
                channel, losses = Fixed(cond, size, size), []
                for seed in sample(range(5), 0):
                    row = self.link({**channel.keys, "link.schemes": "thp", "scene.seed": seed,
                                     "scene.snr_db": channel.snr_for("thp", 3e-3),
                                     "run.blocks": 200}).schemes()["thp"]
                    losses.append(row["loss_db"])
                    self.assertBetween(row["loss_db"], 0, {1: 0.15, 2: 0.25, 4: 0.6, 12: 7}[cond])
                show_range(f"thp at {size}x{size}, condition number {cond}", losses)
                means.append(numpy.mean(losses))
            # Up to a condition number of 2, the growth is within the scatter of 0.05 dB.
            self.assertGreater(min(numpy.diff(means)), -0.05, means)
            self.assertGreater(means[-1], means[0] + 0.5, means)

    def test_reciprocity_fails_without_calibration_and_says_so(self):
        run, loss = self.measure(Fixed(4), "x-precoder", {**CHAIN_ERRORS, "link.calibrate": False})
        self.assertGreater(loss, 3)
        self.assertEqual(run.flagged("calibration"), run.schemes()["x-precoder"]["blocks"])
        self.assertSays(run.output, "Flagged as calibration", "link.calibrate")

    def test_other_sizes_rates_and_modes_run_as_well(self):
        cases = [(Fixed(4, 8, 8), "x-precoder", {}), (Fixed(4, 3, 2), "y-precoder", {}),
                 (Fixed(2, 2, 2, 2), "x-code", {"link.svd": "lapack"}),
                 (Fixed(2, 2, 2, 6), "y-code", {"link.fft": 128, "link.prefix": 32}),
                 (Fixed(2, 3, 3), "svd", {"link.rate": 1e6, "link.payload_ms": 10,
                                          "scene.clock_ppm": 10, "link.frequency": 5.8e9}),
                 (Fixed(4, 8, 8), "y-code", CHAIN_ERRORS), (Fixed(4, 6, 6), "y-precoder", {}),
                 (Fixed(4, 4, 2), "x-code", CHAIN_ERRORS),
                 (Fixed(2, 2, 2, 8), "x-precoder", {"link.fft": 256, "link.rate": 20e6})]
        for channel, scheme, more in sample(cases, 0, 1, 2, 3, 4):
            with self.subTest(shape=channel.shape, scheme=scheme, more=more):
                self.assertBetween(self.measure(channel, scheme, more)[1], -0.1, 0.25)

    def test_headers_and_reports_are_far_tougher_than_the_payload(self):
        run = self.link({**Fixed(12).keys, "scene.snr_db": 8, "run.blocks": 300})
        self.assertLess(sum(run.lost().values()), 3)
        self.assertGreater(run.schemes()["x-code"]["ber"], 0.05)
        self.assertLess(run.value("SELECT max(age_ms) - min(age_ms) FROM blocks"), 3)

    def test_the_control_part_follows_the_phase_after_the_shortest_sounding(self):
        run = self.link({"link.nt": 1, "link.nr": 1, "link.bits": 4, "link.schemes": "svd",
                         "link.sounding_blocks": 2, "scene.snr_db": 14, "run.blocks": 300})
        self.assertEqual(run.lost(), {})


class MovingChannels(Scenario):
    def loss_at_working_point(self, scheme, keys):
        """`loss_db` at a BER of 1e-3 or at 35 dB, whichever SNR is lower."""
        snr_db = 22
        for _ in range(8):
            row = self.link({**keys, "link.schemes": scheme, "scene.snr_db": snr_db,
                             "run.blocks": 900 if THOROUGH else 250}).schemes()[scheme]
            decades = numpy.log10(row["theory_ber"] / 1e-3)
            if abs(decades) < 0.15 or (decades > 0 and snr_db == 35):
                self.assertGreater(row["errors"], 5000)
                self.assertLess(row["blocks_lost"], 0.01 * row["blocks"])
                return row["loss_db"]
            step_db = 10 * numpy.log10(numpy.log(2e-3) / numpy.log(2 * row["theory_ber"]))
            snr_db = min(35, snr_db + 1.4 * step_db)
        self.fail("found no working point")

    @needs_measured_sets
    def test_measured_sets_lose_at_most_0_7_db(self):
        losses = []
        for (name, nt, nr), scheme in sample(itertools.product(MEASURED_SETS, SCHEMES), 7, 19):
            with self.subTest(set=name, scheme=scheme):
                losses.append(self.loss_at_working_point(scheme, {
                    "scene.model": "file", "scene.file": MEASURED / f"{name}.npy",
                    "link.nt": nt, "link.nr": nr, "link.bits": 4 * nr}))
                self.assertBetween(losses[-1], -0.1, 0.7)
        show_range("measured sets", losses)

    def test_slow_rayleigh_fading_loses_at_most_0_25_db(self):
        losses = []
        for size, scheme in sample(itertools.product([2, 4], SCHEMES), 2):
            with self.subTest(size=size, scheme=scheme):
                losses.append(self.loss_at_working_point(scheme, {
                    "scene.model": "rayleigh", "scene.doppler_hz": 0.5, "link.nt": size,
                    "scene.delay_spread_ns": 50, "link.nr": size, "link.bits": 4 * size}))
                self.assertBetween(losses[-1], -0.1, 0.25)
        show_range("Rayleigh at 0.5 Hz", losses)

    def test_the_report_says_when_the_channel_moves_too_fast(self):
        for doppler_hz, too_fast in [(3, False), (20, True)]:
            run = self.link({"scene.model": "rayleigh", "scene.doppler_hz": doppler_hz,
                             "run.blocks": 300})
            self.assertEqual("moves too fast for the sounding" in run.page(), too_fast)

    def test_movement_is_not_taken_for_interference(self):
        run = self.link({"scene.model": "rayleigh", "scene.doppler_hz": 5, "scene.snr_db": 35,
                         "link.bits": 16, "link.schemes": "svd", "run.blocks": 400})
        self.assertEqual(run.flagged("interference"), 0)

    def test_the_sweep_shows_what_the_papers_figure_5_shows(self):
        bins = self.link({"run.blocks": 1800}).table("ber_vs_cond.csv")

        def ber(scheme, low, high):
            rows = [row for row in bins if row["scheme"] == scheme and row["pair"] == 0
                    and low <= row["cond_mean"] <= high]
            return sum(row["errors"] for row in rows) / sum(row["bits"] for row in rows)

        self.assertLess(ber("x-precoder", 1, 1.5), ber("y-precoder", 1, 1.5) / 20)
        self.assertLess(ber("y-precoder", 12, 20), ber("x-precoder", 12, 20) / 2)
        self.assertLess(ber("x-precoder", 2, 4), ber("x-code", 2, 4) / 3)
        self.assertLess(ber("x-code", 12, 20), ber("svd", 12, 20) / 4)
        self.assertLess(ber("y-precoder", 11, 13), ber("y-precoder", 8, 9.2))
        edges = [row["cond_lo"] for row in bins if row["scheme"] == "y-precoder"]
        self.assertAlmostEqual(min(abs(edge - 85 ** 0.5) for edge in edges), 0, delta=1e-3)
