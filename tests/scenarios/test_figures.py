"""Figures that could mislead are right, or come with a finding."""
import math

from harness import Run, Scenario, long_running
from truth import Fixed

FOUR_BY_FOUR = {"link.nt": 4, "link.nr": 4, "link.bits": 16, "link.schemes": "x-code,y-precoder"}


class Profiles(Scenario):
    def sweep(self, profile, **more):
        return self.link({**Fixed(3, 4, 4).keys, **FOUR_BY_FOUR, "scene.snr_db": 35,
                          "sweep.cond": 32, "sweep.snr_db": 21.4, "sweep.profile": profile, **more})

    def test_each_gives_the_ber_of_its_singular_values_and_is_named(self):
        own = Fixed(3, 4, 4).values
        for profile, values in (("even", Fixed(32, 4, 4).values),
                                ("rayleigh", [3.23, 2.08, 1.14, 0.101]),
                                ("native", [*own[:3], own[0] / 32])):
            run = self.sweep(profile)
            truth = Fixed(32, 4, 4)
            truth.values = [4 * value / math.hypot(*values) for value in values]
            for row in run.table("ber_vs_snr.csv"):
                self.assertEqual(row["profile"], profile)
                self.assertBetween(truth.loss(row["scheme"], 21.4, row["ber"]), 0, 0.25)
            self.assertIn(f"{profile} profile", (run.folder / "ber_vs_cond.svg").read_text())
            self.assertEqual("spaced them evenly" in run.output, profile == "even")

    def test_a_replay_keeps_the_profile(self):
        run = self.sweep("rayleigh", **{"record.iq": True, "run.blocks": 40})
        again = Run(self.fresh("again"))
        self.call("xylink", "replay", run.folder, "-o", again.folder)
        self.assertEqual(again.table("ber_vs_cond.csv"), run.table("ber_vs_cond.csv"))

    @long_running
    def test_shaped_points_that_disagree_with_natural_ones_draw_a_finding(self):
        natural = self.link({**FOUR_BY_FOUR, "scene.singular_values": [3.23, 2.08, 1.14, 0.101],
                             "scene.snr_db": 21.4, "run.blocks": 200})
        for profile in ("even", "rayleigh"):
            output = self.call("xylink", "report", natural.folder, self.sweep(profile).folder,
                               "-o", self.fresh("both"))
            self.assertEqual("points disagree" in output, profile == "even", output)


class Points(Scenario):
    def drawn(self, run):
        return [row for row in run.table("implementation_loss.csv") if row["kind"] == "point"]

    def test_a_still_channel_is_not_sorted_by_its_soundings_noise(self):
        run = self.link({"scene.singular_values": [1.99, 0.199], "link.schemes": "svd"})
        self.assertBetween(len(self.drawn(run)), 1, 2)
        for point in self.drawn(run):
            self.assertBetween(point["x"], 9.6, 10.4)
            self.assertBetween(point["y"], -0.1, 0.35)

    def test_no_point_lies_beyond_the_channels_largest_condition_number(self):
        run = self.link({"link.schemes": "svd", "run.blocks": 3000})
        self.assertBetween(max(point["x"] for point in self.drawn(run)), 17, 20.5)

    def test_lost_fades_are_bounded(self):
        for snr_db in (10, 20):
            run = self.link({"link.nt": 1, "link.nr": 1, "link.bits": 2, "link.schemes": "svd",
                             "link.rate": 1e6, "scene.model": "rayleigh", "scene.snr_db": snr_db,
                             "scene.delay_spread_ns": 0, "scene.doppler_hz": 2, "run.blocks": 3000})
            row, snr = run.schemes()["svd"], 10 ** (snr_db / 10) / 2
            self.assertBetween((1 - math.sqrt(snr / (1 + snr))) / 2, row["ber"],
                               1.1 * row["ber_with_lost"])
            self.assertSays(run.output, "Lost blocks may hide errors")

    def test_uncalibrated_reciprocity_has_the_right_scale(self):
        run = self.link({"link.csi": "reciprocity", "link.calibrate": False, "sweep.cond": 8,
                         "sweep.snr_db": 20, "scene.snr_db": 30, **Fixed(2).keys})
        for row in run.table("ber.csv"):
            self.assertAlmostEqual(row["snr_db"], 20, delta=0.3)
        self.assertEqual(run.findings(), [])

    def test_flagged_blocks_fill_no_bin(self):
        run = self.link({**Fixed(2).keys, "scene.snr_db": 30, "link.schemes": "x-code",
                         "sweep.cond": 2, "sweep.snr_db": 22, "sweep.min_visits": 1,
                         "scene.interference.per_s": 30, "scene.interference.sinr_db": 5})
        self.assertGreater(run.value("SELECT max(errors) FROM blocks WHERE flags"), 200)
        self.assertGreaterEqual(run.value("SELECT sum(errors) FROM blocks WHERE NOT flags"), 200)


class EmptyResults(Scenario):
    def test_an_empty_gains_table_has_its_reason(self):
        sweep = {**Fixed(2).keys, "scene.snr_db": 30, "sweep.cond": 8, "sweep.min_errors": 0}
        for schemes, snrs_db, reason in (("x-code", [10, 20], "svd, which did not run"),
                                         ("svd,y-precoder", [21, 21.5], "Widen sweep.snr_db")):
            run = self.link({**sweep, "link.schemes": schemes, "sweep.snr_db": snrs_db})
            self.assertEqual(run.table("gains.csv"), [])
            self.assertSays(run.output, "There are no gains", reason)

    def test_unflagged_refuses_a_run_whose_blocks_are_all_flagged(self):
        run = self.link({"rx.rx_gain": 45, "run.blocks": 50})
        before = run.page()
        self.assertSays(self.call("xylink", "report", run.folder, "--unflagged", status=2),
                        "all 50 scored blocks are flagged")
        self.assertEqual(run.page(), before)
