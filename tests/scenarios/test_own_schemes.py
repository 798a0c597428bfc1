"""Schemes that a program registers, as tests/tools/own_schemes.c does. They equal ci at 4 bits."""
from harness import Scenario, rows_of
from truth import Fixed

BOTH = ["with-theory", "no-theory"]


class OwnSchemes(Scenario):
    programs = "own-schemes"

    def test_the_simulator_gives_the_closed_form_under_either_plan(self):
        rows = rows_of(self.call("xylink", "sim", "--scheme", ",".join(BOTH), "--bits", 4, "--cond",
                                 "1.5,4", "--snr", 10, "--min-errors", 20000))
        self.assertEqual(len(rows), 4)
        for row in rows:
            self.assertAlmostEqual(row["ber"] / Fixed(row["cond"], 2, 2, 2).ber("ci", 10), 1,
                                   delta=0.04)

    def test_the_link_runs_them_and_leaves_a_missing_theory_empty(self):
        channel = Fixed(4, 2, 2, 2)
        snr_db = channel.snr_for("ci", 1e-2)
        shaped = {"scene.snr_db": 35, "sweep.cond": 4, "sweep.snr_db": snr_db}
        for keys in ({**channel.keys, "scene.snr_db": snr_db, "run.blocks": 60}, shaped):
            run = self.link({"link.bits": 4, "link.schemes": BOTH, **keys})
            rows = run.schemes()
            for name in BOTH:
                self.assertBetween(channel.loss("ci", snr_db, rows[name]["ber"]), 0, 0.7)
            self.assertAlmostEqual(channel.loss("ci", snr_db, rows["with-theory"]["theory_ber"]), 0,
                                   delta=0.3)
            for row in run.table("ber.csv") + run.table("ber_vs_cond.csv"):
                if row["scheme"] == "no-theory":
                    self.assertEqual((row["theory_ber"], row["loss_db"]), (None, None))
            self.assertNotIn("warning", run.output)

    def test_a_plan_too_wide_for_the_air_is_refused(self):
        run = self.link({"link.bits": 4, "link.schemes": "wide-plan"}, status=2)
        self.assertSays(run.output, "link.schemes", "needs 9 bits", "at most 256 codebooks")
