"""A day in the field: sweeps, marks and pauses, crashes, and the report of it all."""
import os
import random
import re
import signal
import statistics
import time

import numpy

from harness import SCHEMES, THOROUGH, Run, Scenario, lengthen, long_running, options_for
from truth import Fixed

ROOM = {**Fixed(3).keys, "scene.snr_db": 24, "scene.clock_ppm": 4}
QUICK = {"sweep.min_visits": 3, "sweep.visit_blocks": 5, "sweep.min_errors": 0}
CHAIN_ERRORS = {"link.csi": "reciprocity", "scene.chain_gain_db": 1, "scene.chain_phases": True}
OTHER_SCHEMES = ["ci", "ee", "arith-mber", "arith-mber:1", "e-dmin", "svd-loaded", "y-exact",
                 "adaptive", "thp"]


def points(run):
    return [row for row in run.table("ber_vs_cond.csv") if row["pair"] == 0]


class Sweeps(Scenario):
    def check_sweep(self, keys, conds, schemes, size=2):
        run = self.link({**keys, "link.schemes": schemes, "sweep.cond": conds, "sweep.snr_db": 20,
                         "sweep.max_seconds": 15 if THOROUGH else 3})
        rows = points(run)
        self.assertEqual([(row["scheme"], row["cond_target"]) for row in rows],
                         [(scheme, cond) for scheme in schemes for cond in conds])
        for row in rows:
            with self.subTest(scheme=row["scheme"], cond=row["cond_target"]):
                channel = Fixed(row["cond_target"], size, size)
                self.assertEqual((row["origin"], row["reached"], row["blocks_flagged"]),
                                 ("shaped", 1, 0))
                self.assertAlmostEqual(row["snr_db"], 20, delta=0.3)
                if row["scheme"] in SCHEMES:
                    self.assertAlmostEqual(row["cond_measured"] / row["cond_target"], 1, delta=0.05)
                if row["scheme"] != "thp" and channel.ber(row["scheme"], 20) > 1e-4:
                    self.assertBetween(channel.loss(row["scheme"], 20, row["ber"]), -0.1, 0.6)
                    self.assertBetween(row["loss_db"], -0.1, 0.6)
        # The targets with the lowest BER cannot fill their bins in this time.
        self.assertEqual(run.findings(but="The sweep ended with|profile|thp .*perfect radios"), [])
        return run

    def test_one_command_gives_the_whole_curve_at_one_snr(self):
        run = self.check_sweep(ROOM, [1.5, 2, 4, 8, 16], SCHEMES)
        for row in points(run):
            self.assertAlmostEqual(row["cond_native"], 3, delta=0.05)
        order = [cond for (cond,) in run.query("SELECT cond_target FROM connections LIMIT 10")]
        rounds = [tuple(order[i:i + 5]) for i in (0, 5)]
        self.assertEqual({tuple(sorted(visits)) for visits in rounds}, {(1.5, 2, 4, 8, 16)})
        self.assertNotEqual(*rounds)
        for name in ("ber_vs_cond", "ber_vs_snr", "implementation_loss", "cond_distribution",
                     "singular_values", "lost_blocks"):
            self.assertIn("virtual USRP", (run.folder / f"{name}.svg").read_text())
            for ending in ("pdf", "csv", "gp"):
                self.assertGreater((run.folder / f"{name}.{ending}").stat().st_size, 100)

    @long_running
    def test_the_other_schemes_and_modes_are_shaped_as_well(self):
        self.check_sweep(ROOM, [1.5, 2, 4, 8, 16], OTHER_SCHEMES)
        self.check_sweep({**ROOM, **CHAIN_ERRORS}, [4, 8], ["x-precoder", "adaptive"])
        self.check_sweep({**Fixed(1, 4, 4).keys, "scene.snr_db": 26, "sweep.profile": "even"},
                         [8, 16], ["y-code"], 4)

    def test_a_sweep_ends_when_its_bins_are_full(self):
        run = self.link({**ROOM, **QUICK, "sweep.cond": [3, 16], "sweep.snr_db": 20,
                         "link.schemes": "x-precoder", "sweep.min_errors": 1000})
        few, many = points(run)
        self.assertBetween(few["errors"], 1000, 1200)
        self.assertEqual(many["blocks"], 15)
        self.assertAccounted(run, few["blocks"] + 15)

    def test_a_time_cap_ends_it_and_a_resumed_one_goes_on(self):
        keys = {**ROOM, "sweep.cond": [2, 8], "sweep.snr_db": 20, "link.schemes": "svd"}
        run = self.link({**keys, "sweep.max_seconds": 0.3})
        self.assertSays(run.output, "0 of 2 bins full", "sweep.max_seconds")
        self.link(keys, "--resume", folder=run.folder)
        for row in points(run):
            self.assertBetween(row["blocks"], 200, 219)

    def test_either_key_works_alone(self):
        run = self.link({**ROOM, **QUICK, "sweep.cond": [1.5, 8]})
        self.assertEqual({row["snr_target_db"] for row in points(run)}, {None})
        self.assertAlmostEqual(run.value("SELECT avg(power_db) FROM blocks WHERE scheme = 'svd'"),
                               0, delta=0.02)
        run = self.link({"scene.model": "rayleigh", "scene.snr_db": 30, **QUICK,
                         "sweep.snr_db": [12, 18]})
        self.assertGreater(len({row["cond_lo"] for row in points(run)}), 3)
        for row in points(run):
            self.assertEqual((row["origin"], row["cond_target"]), ("emulated", None))
            self.assertAlmostEqual(row["snr_db"], row["snr_target_db"], delta=0.3)

    def test_a_target_out_of_reach_is_named_and_drawn_nowhere(self):
        run = self.link({**Fixed(10).keys, **QUICK, "sweep.cond": [1, 10], "sweep.snr_db": 20,
                         "link.schemes": "svd"})
        self.assertSays(run.output, "cond 1 at 20 dB is out of TX's reach")
        self.assertAlmostEqual(float(re.search(r"(\S+) dB more", run.output)[1]), 8.1, delta=0.3)
        self.assertEqual(run.output.count("! "), 1, run.output)
        missed, reached = points(run)
        self.assertEqual((missed["reached"], reached["reached"]), (0, 1))
        self.assertAlmostEqual(missed["snr_db"], 20 - 8.1, delta=0.3)
        drawn = re.search(r"\$series1 << END\n(.*?)END",
                          (run.folder / "ber_vs_cond.gp").read_text(),
                          re.S)[1]
        self.assertEqual([line.split()[0] for line in drawn.splitlines()], ["10"])

    def test_lost_blocks_are_filed_under_their_target(self):
        run = self.link({**ROOM, "sweep.cond": [4, 8], "sweep.min_errors": 0,
                         "sweep.min_visits": 3, "scene.tx.late_share": 0.05})
        stored = dict(run.query("SELECT cond_target, count(*) FROM blocks JOIN connections "
                                "USING (connection) WHERE lost = 'late' GROUP BY 1"))
        for cond in (4, 8):
            self.assertEqual(sum(row["lost_late"] for row in points(run)
                                 if row["cond_target"] == cond), stored[cond])

    def test_an_snr_sweep_gives_each_gain_over_svd(self):
        channel = Fixed(4)
        run = self.link({**ROOM, "scene.snr_db": 30, "sweep.cond": 4, "sweep.min_errors": 0,
                         "sweep.snr_db": [16, 18, 20, 22, 24, 26, 28], "sweep.visit_blocks": 4,
                         "link.schemes": ["svd", "y-precoder"]})
        gains = {row["ber"]: row for row in run.table("gains.csv")}
        for ber in (1e-2, 3e-3, 1e-3):
            exact = channel.snr_for("svd", ber) - channel.snr_for("y-precoder", ber)
            self.assertAlmostEqual(gains[ber]["gain_db"], exact, delta=0.2)
            self.assertBetween(gains[ber]["gain_hi_db"] - gains[ber]["gain_lo_db"], 0.01, 0.4)
        self.assertIn("Gain over SVD", run.page())

    def test_a_gain_is_right_between_snrs_that_lie_far_apart(self):
        channel = Fixed(3)
        run = self.link({**ROOM, "scene.snr_db": 30, "sweep.cond": 3, "sweep.min_errors": 0,
                         "sweep.snr_db": [10, 16, 22], "link.schemes": ["svd", "y-precoder"]})
        gains = {row["ber"]: row["gain_db"] for row in run.table("gains.csv")}
        for ber in (1e-1, 3e-2, 1e-2):
            exact = channel.snr_for("svd", ber) - channel.snr_for("y-precoder", ber)
            self.assertAlmostEqual(gains[ber], exact, delta=0.1)

    def test_a_resume_names_other_targets(self):
        keys = {**ROOM, "sweep.cond": 2, "run.blocks": 20}
        folder = self.link(keys).folder
        for blocks, other, words in [(40, {}, None), (60, {"sweep.cond": ""}, "targets")]:
            output = self.link({**keys, **other, "run.blocks": blocks}, "--resume",
                               folder=folder).output
            self.assertEqual(output.count("the run to resume had"), bool(words), output)
            self.assertIn(words or "", output)

    def test_shaped_and_natural_runs_merge_side_by_side(self):
        shaped = self.link({**ROOM, **QUICK, "sweep.cond": [4, 8], "sweep.snr_db": 20})
        natural, both = self.link({"run.blocks": 1200}), Run(self.fresh("both"))
        self.call("xylink", "report", shaped.folder, natural.folder, "-o", both.folder)
        self.assertEqual([row for row in points(both) if row["origin"] == "shaped"], points(shaped))
        self.assertEqual(both.table("ber.csv"), natural.table("ber.csv") + shaped.table("ber.csv"))
        overlay = [row for row in both.table("shaped_vs_natural.csv")
                   if row["series"] == "svd" and row["kind"] == "point"
                   and abs(row["x"] - 4) < 0.13]
        self.assertGreater(len(overlay), 1)
        for row in overlay:
            self.assertAlmostEqual(row["y"] / overlay[0]["y"], 1, delta=0.2)


class Walks(Scenario):
    def walk(self, keys):
        run = Run(self.fresh("run"))
        process = self.start("xylink", "run", "-o", run.folder,
                             *options_for({"run.blocks": 0, **keys}))
        self.wait_for(run.scored_so_far)
        return run, process

    def test_marks_label_what_follows_and_a_pause_stops_the_count(self):
        labels = ["room 3", "=1+1, \"<b>'`date`'</b>\" @_{é}\\"]
        run, process = self.walk({"run.relink_wait": 0.2})
        for label in labels:
            self.call("xylink", "pause", run.folder)
            time.sleep(0.7)
            stored = run.scored_so_far()
            self.call("xylink", "mark", run.folder, label)
            time.sleep(0.7)
            self.assertEqual(run.scored_so_far(), stored)
            self.call("xylink", "continue", run.folder)
            self.wait_for(lambda: run.scored_so_far() > stored)
        self.call("xylink", "mark", run.folder, "")
        stored = run.scored_so_far()
        self.wait_for(lambda: run.scored_so_far() > stored + 400)
        self.assertEqual(process.end(signal.SIGINT), 0, process.output())
        self.assertIn("paused", process.output())
        self.assertEqual(run.lost(), {})
        self.assertEqual([mark for (mark,) in run.query("SELECT mark FROM connections")],
                         [None, *labels, None])
        marks = run.table("marks.csv")
        self.assertEqual({row["mark"] for row in marks}, {None, labels[0], "'" + labels[1]})
        self.assertEqual(sum(row["errors"] for row in marks),
                         sum(row["errors"] for row in run.table("ber.csv")))
        self.assertNotIn("<b>", run.page())
        self.assertIn("&#60;b&#62;", run.page())
        figures = run.folder / "more_figures"
        self.assertTrue((figures / "mark_room_3_unshaped.pdf").exists())
        self.assertIn("`date`", next(figures.glob("mark_*date*.svg")).read_text())

        one = Run(self.fresh("one"))
        self.call("xylink", "report", run.folder, "--mark", "room 3", "-o", one.folder)
        self.assertEqual([row["errors"] for row in one.table("ber.csv")],
                         [row["errors"] for row in marks if row["mark"] == "room 3"])
        self.assertIn("no block has the mark", self.call(
            "xylink", "report", run.folder, "--mark", "room 4", status=2))
        self.assertIn("no run is going on", self.call("xylink", "pause", run.folder, status=2))

    def test_blocks_are_flagged_while_the_channel_moves(self):
        for doppler_hz, snr_db, low, high in [(0, 8, 0, 0), (0.5, 30, 0, 0), (8, 20, 0, 0),
                                              (30, 20, 0.9, 1)]:
            run = self.link({"scene.model": "rayleigh", "scene.doppler_hz": doppler_hz,
                             "scene.snr_db": snr_db, "run.blocks": 400})
            self.assertBetween(run.flagged("moving") / 400, low, high)

    def test_the_progress_line_says_when_it_is_slow_enough_again(self):
        turns = [0] * 22 + [0.7, 0] * 3 + [0] * 40
        self.save_set(self.home / "walk.npy", [Fixed(4)] * len(turns), 0.03, turns)
        run = self.link({"scene.file": self.home / "walk.npy", "run.blocks": 600,
                         "link.predict": False})
        self.assertRegex(run.output, r"(?s)moving too fast.*slow enough again")
        first, last = run.query("SELECT min(time_s), max(time_s) FROM blocks WHERE flags & 64")[0]
        self.assertBetween(last - first, 0.15, 0.25)


class Crashes(Scenario):
    @long_running
    def test_a_run_killed_20_times_counts_no_block_twice(self):
        run, chance = Run(self.fresh("run")), random.Random(1)
        keys = options_for({**ROOM, "sweep.cond": [4, 8], "sweep.snr_db": 20,
                            "sweep.min_visits": 1000, "sweep.max_seconds": 0})
        kept = []
        for turn in range(20):
            process = self.start("xylink", "run", "--resume", "-o", run.folder, *keys,
                                 start_new_session=True)
            # A busy host would otherwise kill nearly every run before its first commit.
            if turn % 2:
                self.wait_for(lambda: run.scored_so_far() > len(kept) + 50)
            time.sleep(chance.uniform(0, 1.3))
            os.killpg(process.child.pid, signal.SIGKILL)
            process.wait()
            if (run.folder / "run.sqlite").exists():
                self.assertEqual(run.value("PRAGMA integrity_check"), "ok")
                now = run.query("SELECT connection, slot, errors FROM blocks ORDER BY 1, 2")
                self.assertEqual(now[:len(kept)], kept)
                kept = now
        self.assertGreater(len(kept), 500)
        self.call("xylink", "run", "--resume", "-o", run.folder, *keys,
                  "-s", f"run.blocks={len(kept) + 100}")
        self.assertAccounted(run, len(kept) + 100)
        self.assertEqual(sum(row["bits"] for row in points(run)), (len(kept) + 100) * 52000)


class Reports(Scenario):
    def test_a_natural_run_can_be_cut_by_snr_and_by_time(self):
        # This is too fast for the report to average the soundings, so the stored ones count.
        run, cut = self.link({"scene.model": "rayleigh", "scene.doppler_hz": 15,
                              "run.blocks": 500}), Run(self.fresh("cut"))
        self.call("xylink", "report", run.folder, "--snr", "19.5:20.5", "-o", cut.folder)
        snrs = run.tone_snrs().sum(axis=2) / 4
        inside = ((snrs >= 10 ** 1.95) & (snrs <= 10 ** 2.05)).sum()
        self.assertAlmostEqual(sum(row["bits"] for row in points(cut)) / 1000 / inside, 1,
                               delta=0.01)
        for row in points(cut):
            self.assertBetween(row["snr_db"], 19.5, 20.5)
        self.call("xylink", "report", run.folder, "--time", "0.3:0.5", "-o", cut.folder)
        self.assertEqual(sum(row["blocks"] for row in cut.table("ber.csv")),
                         run.value("SELECT count(*) FROM blocks WHERE time_s BETWEEN 0.3 AND 0.5"))
        self.assertIn("LOW:HIGH", self.call("xylink", "report", run.folder, "--snr", 20, status=2))
        for option, words in [("--snr", "They span"), ("--time", "The run ends at")]:
            self.assertIn(words, self.call("xylink", "report", run.folder, option, "50:60",
                                           status=2))

    def test_a_report_leaves_no_stale_figure_and_spares_another_runs_folder(self):
        sweep = self.link({**ROOM, **QUICK, "sweep.cond": [2, 4], "sweep.snr_db": [14, 18]})
        plain, out = self.link({"run.blocks": 20}), self.fresh("out")
        for run in sweep, plain:
            self.call("xylink", "report", run.folder, "-o", out)
        self.assertEqual({path.name for path in out.iterdir()},
                         {path.name for path in plain.folder.iterdir()
                          if not path.name.startswith("run.")})
        self.assertIn("holds another run",
                      self.call("xylink", "report", sweep.folder, "-o", plain.folder, status=2))

    def test_the_interval_of_a_loss_leaves_out_the_fading_that_theory_follows(self):
        run = self.link({"scene.model": "rayleigh", "scene.doppler_hz": 0.5, "scene.snr_db": 16,
                         "link.schemes": "svd", "run.blocks": 2000})
        rows = run.table("implementation_loss.csv")
        self.assertLess(statistics.median(row["y_hi"] - row["y_lo"] for row in rows), 0.5)
        # Up to where the strong stream's leak outgrows the weak one, the true loss is smooth.
        x, y, low, high = numpy.array([[row[key] for key in ("x", "y", "y_lo", "y_hi")]
                                       for row in rows if row["x"] < 10]).T
        smooth = numpy.polyval(numpy.polyfit(numpy.log(x), y, 2, w=1 / (high - low)), numpy.log(x))
        self.assertGreater(numpy.mean((low < smooth) & (smooth < high)), 0.85)

    def test_a_flat_curve_gives_no_loss_and_no_alarm(self):
        run = self.link({"scene.singular_values": [2, 0.005], "link.schemes": "svd",
                         "run.blocks": 100})
        self.assertIsNone(run.schemes()["svd"]["loss_db"])
        self.assertNotIn("no check names a cause", run.output)

    @long_running
    def test_a_long_run_gets_the_same_theory_from_a_sample_of_its_tones(self):
        run = self.link({"scene.model": "rayleigh", "scene.doppler_hz": 1, "run.blocks": 1000})
        exact = run.schemes()
        lengthen(run.folder, 100)
        self.call("xylink", "report", run.folder)
        for scheme, row in run.schemes().items():
            self.assertEqual(row["errors"], 100 * exact[scheme]["errors"])
            self.assertAlmostEqual(row["loss_db"], exact[scheme]["loss_db"], delta=0.03)
