"""No default, flag or receiver favours one scheme over another."""
from harness import Scenario, rows_of, sample

GOOD = {"scene.singular_values": [1.6, 1.2], "scene.snr_db": 30}
JUMP = {"scene.singular_values": [1.7, 1.05], "scene.snr_db": 30, "link.schemes": "x-precoder",
        "link.csi": "reciprocity", "scene.tx.phase_jump_at_s": 0.4, "sweep.cond": 4,
        "sweep.snr_db": 23, "sweep.min_visits": 1}


class Sweeps(Scenario):
    def sim(self, *arguments):
        return rows_of(self.call("xylink", "sim", "--min-errors", 20000, *arguments))

    def test_a_sweep_is_full_only_on_errors_that_stay_unflagged(self):
        run = self.link({**JUMP, "sweep.min_errors": 45, "sweep.max_seconds": 3})
        self.assertGreater(run.flagged("calibration"), 0)
        errors = run.value("SELECT sum(errors) FROM blocks WHERE flags = 0")
        self.assertEqual(errors < 45, "The sweep ended with 0 of 1" in run.page())

    def test_a_late_fault_reaches_the_blocks_of_earlier_visits(self):
        run = self.link({**JUMP, "sweep.visit_blocks": 1, "sweep.min_errors": 1e6,
                         "sweep.max_seconds": 0.1})
        flags = run.query("SELECT flags FROM blocks WHERE leak > 0.01")
        self.assertGreater(len(flags), 1)
        self.assertNotIn((0,), flags)

    def test_the_profile_is_rayleigh_unless_another_is_named(self):
        run = self.link({"link.nt": 4, "link.nr": 4, "link.bits": 16, "link.schemes": "y-precoder",
                         "scene.singular_values": [2.4, 2.1, 1.8, 1.6], "scene.snr_db": 32,
                         "sweep.cond": 32, "sweep.snr_db": 20, "sweep.visit_blocks": 2})
        point = ["--nt", 4, "--nr", 4, "--bits", 16, "--scheme", "y-precoder", "--cond", 32,
                 "--snr", 20]
        (default,), (named,) = self.sim(*point), self.sim(*point, "--profile", "rayleigh")
        self.assertEqual(default, named)
        self.assertBetween(run.schemes()["y-precoder"]["ber"] / named["ber"], 0.9, 1.4)

    def test_an_open_loop_scheme_is_measured_over_random_v_whatever_the_room(self):
        schemes = ["ml", "zf", "mmse"]
        means = {row["scheme"]: row["ber"]
                 for row in self.sim("--scheme", ",".join(schemes), "--cond", 8, "--snr", 20)}
        for seed in sample(range(1, 6), 2, 4):
            run = self.link({**GOOD, "link.schemes": schemes, "sweep.cond": 8, "sweep.snr_db": 20,
                             "sweep.visit_blocks": 2, "scene.seed": seed})
            for scheme, row in run.schemes().items():
                self.assertBetween(row["ber"] / means[scheme], 0.95, 1.2)
            self.assertNotIn("matrix only", run.page())

    def test_a_point_that_depends_on_u_says_so_wherever_it_stands(self):
        run = self.link({**GOOD, "link.schemes": ["thp", "x-precoder"], "sweep.cond": [2, 4],
                         "sweep.snr_db": 16, "sweep.visit_blocks": 2})
        for name in "report.html", "method.txt", "table.tex", "ber_vs_cond.gp":
            self.assertRegex((run.folder / name).read_text(), r"room\W+\w*\W*s matrix only", name)
        self.assertEqual({(row["scheme"], row["one_matrix"])
                          for row in run.table("ber_vs_snr.csv")},
                         {("thp", 1), ("x-precoder", 0)})


class Flags(Scenario):
    def test_a_fade_is_not_flagged_as_interference(self):
        for keys in [{"link.bits": 12, "link.schemes": ["y-exact", "arith-mber"],
                      "link.csi": "reciprocity", "scene.model": "rayleigh", "scene.snr_db": 25,
                      "scene.doppler_hz": 0.5, "scene.seed": 55},
                     {"link.nt": 1, "link.nr": 3, "link.bits": 4, "link.schemes": ["svd", "thp"],
                      "link.rate": 5e6, "scene.singular_values": 1.732, "scene.snr_db": 9,
                      "scene.doppler_hz": 1, "scene.seed": 123}]:
            self.assertEqual(self.link({**keys, "run.blocks": 320}).flagged("interference"), 0)


class Baselines(Scenario):
    def test_gmd_loses_little_and_what_is_inherent_stands_beside_the_point(self):
        run = self.link({**GOOD, "link.schemes": ["gmd", "thp"], "scene.snr_db": 36,
                         "sweep.cond": [16, 32], "sweep.snr_db": 24})
        losses = {row["cond_target"]: row["loss_db"] for row in run.table("ber_vs_snr.csv")
                  if row["scheme"] == "gmd"}
        self.assertBetween(losses[16], 0, 0.3)
        self.assertBetween(losses[32], 0, 1.4)
        self.assertEqual(run.findings(but="even with perfect radios"), [])
        self.assertEqual(len(run.findings()), 2)
        self.assertEqual(run.output.count("limited by RX's channel estimate"), 3)
        self.assertIn("receiver's channel estimate", (run.folder / "method.txt").read_text())

    def test_alamouti_beside_one_stream_schemes_gets_a_mend_that_works(self):
        keys = {"link.nr": 6, "link.bits": 4, "run.blocks": 20}
        self.refused({**keys, "link.streams": 1, "link.schemes": ["alamouti", "gmd"]},
                     "at least 2", "gmd:1")
        self.assertAccounted(
            self.link({**keys, "link.streams": 2, "link.schemes": ["alamouti", "gmd:1"]}), 20)
