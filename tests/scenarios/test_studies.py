"""From a study to a paper's figures: grids, comparisons, gains, the verdict and the page."""
import itertools
import re
import signal
import subprocess

import numpy

from browser import LEAST_CONTRAST, Browser
from harness import ROOT, Run, Scenario, options_for, rows_of
from truth import Fixed

STILL = {"scene.singular_values": Fixed(4).values, "run.blocks": 60,
         "link.schemes": "svd,y-precoder"}
SWEEP = {**Fixed(2).keys, "scene.snr_db": 35, "sweep.min_errors": 0, "sweep.visit_blocks": 2}


class Grids(Scenario):
    def test_the_field_guides_command_gives_both_loads_and_modes_with_their_gains(self):
        guide = (ROOT / "docs/field-guide.md").read_text()
        words = re.search(r"## A study.*?```sh\n(.*?)```", guide, re.S)[1].replace("\\", "").split()
        words[words.index("-o") + 1] = folder = self.fresh("study")
        words[words.index("-c"):words.index("-c") + 2] = options_for(
            {"scene.singular_values": Fixed(2).values, "scene.snr_db": 38})
        study = Run(folder, 0, self.call(*words))
        self.assertEqual(study.findings(), [])
        self.assertSays(study.output, "run 2 of 2", "link.bits took turns",
                        "link.csi ran at different times")
        self.assertEqual(len(list((folder / "runs").iterdir())), 2)
        gains = [row for row in study.table("gains.csv") if row["scheme"] == "x-precoder"]
        self.assertEqual({(row["link.bits"], row["link.csi"], row["baseline"]) for row in gains},
                         {*itertools.product((4, 8), ("feedback", "reciprocity"), ["svd-loaded"])})
        for row in gains:
            truth = Fixed(row["cond_target"], bits_per_stream=int(row["link.bits"]) // 2)
            exact = (truth.snr_for("svd-loaded", row["ber"])
                     - truth.snr_for("x-precoder", row["ber"]))
            self.assertBetween(exact, row["gain_lo_db"] - 0.3, row["gain_hi_db"] + 0.3)
        for figure in ("ber_vs_cond.svg", "gain_vs_cond.svg"):
            self.assertSays((folder / figure).read_text(), "bits = 4, csi = reciprocity",
                            "bits = 8, csi = feedback", "X-Precoder")
        for link in re.findall(r'<a href="(.*?)"', study.page()):
            self.assertTrue((folder / link).exists(), link)
        self.assertSays((folder / "method.txt").read_text(), "4 or 8 bits", "no radio took part")

    def test_each_load_that_takes_turns_has_its_own_ber(self):
        for more in ({}, {"link.receiver": "joint"}):
            grid = self.link({**STILL, "scene.snr_db": 12, **more}, "--vary", "link.bits=4,8")
            self.assertEqual("took turns" in grid.output, not more)
            self.assertEqual(len(grid.table("ber.csv")), 4)
            for row in grid.table("ber.csv"):
                truth = Fixed(4, bits_per_stream=int(row["link.bits"]) // 2)
                self.assertBetween(truth.loss(row["scheme"], 12, row["ber"]), -0.3, 0.45)

    def test_a_grid_resumes_grows_and_is_reported_again(self):
        keys = {**STILL, "run.blocks": 600}
        grid = Run(self.fresh("grid"))
        process = self.start("xylink", "run", "-o", grid.folder, *options_for(keys),
                             "--vary", "scene.snr_db=14,18")
        self.wait_for(Run(grid.folder / "runs/scene.snr_db=14").scored_so_far)
        self.assertEqual(process.end(signal.SIGINT), 0)
        self.assertSays(process.output(), "stopped in run 1 of 2")
        for arguments, words in ((["--vary", "scene.snr_db=14"], "Add --resume"),
                                 (["--resume"], "holds a grid"),
                                 (["--resume", "--vary", "link.bits=4"], "varies scene.snr_db")):
            self.assertIn(words, self.link(keys, *arguments, folder=grid.folder, status=2).output)
        self.link(keys, "--resume", "--vary", "scene.snr_db=10,14", folder=grid.folder)
        rows = grid.table("ber.csv")
        self.assertEqual([(row["scene.snr_db"], round(row["snr_db"])) for row in rows],
                         [(10, 10)] * 2 + [(14, 14)] * 2)
        self.assertEqual(sum(row["blocks"] for row in rows), 1200)
        self.call("xylink", "report", grid.folder)
        self.assertEqual(grid.table("ber.csv"), rows)

    def test_a_bad_grid_is_refused_before_anything_runs(self):
        for arguments, words in ((["link.bits=8,7"], "link.bits=7"), (["link.bit=4"], "link.bits"),
                                 (["link.csi"], "KEY=A,B"), (["link.fft=64,64"], "twice"),
                                 (["link.fft=64,"], "short values"),
                                 (["run.blocks=1,2"], "both set"),
                                 (["link.fft=64", "--vary", "link.FFT=128"], "twice"),
                                 (["link.fft=64", "--baseline", "zf"], "not among")):
            run = self.link(STILL, "--vary", *arguments, status=2)
            self.assertIn(words, run.output)
            self.assertFalse(run.folder.exists())

    def test_a_value_stays_text(self):
        grid = self.link(STILL, "--vary", "run.notes=../<b>'$x_1,=1+1")
        self.assertEqual({row["run.notes"] for row in grid.table("ber.csv")},
                         {"../<b>'$x_1", "'=1+1"})
        self.assertEqual(len(list(grid.folder.glob("runs/*/run.sqlite"))), 2)
        self.assertNotIn("<b>'", grid.page())
        self.assertNotIn("$x_1", (grid.folder / "table.tex").read_text())


class Comparisons(Scenario):
    def report(self, *arguments, status=0):
        folder = self.fresh("report")
        return Run(folder, status,
                   self.call("xylink", "report", *arguments, "-o", folder, status=status))

    def test_runs_are_compared_only_by_the_keys_that_differ(self):
        plain = self.link(STILL)
        other = self.link({**STILL, "link.bits": 4, "link.code": "ldpc-1/2", "rx.rx_gain": 22})
        runs = plain.folder, other.folder
        self.assertIn("--by link.bits", self.report(*runs, status=2).output)
        self.assertIn("--by link.code", self.report(*runs, "--by", "link.bits", status=2).output)
        both = self.report(*runs, "--by", "link.bits,link.code", "--by", "rx.rx_gain")
        added = [{"link.bits": 8, "link.code": "none", "rx.rx_gain": 20},
                 {"link.bits": 4, "link.code": "ldpc-1/2", "rx.rx_gain": 22}]
        for name in ("ber.csv", "ber_vs_cond.csv", "ber_vs_snr.csv", "loss_budget.csv"):
            self.assertEqual(both.table(name), [{**row, **keys} for run, keys in
                                                zip((plain, other), added)
                                                for row in run.table(name)])

    def test_other_schemes_merge_and_a_resume_adds_one(self):
        first, second = self.link(STILL), self.link({**STILL, "link.schemes": "x-code,svd"})
        merged = self.report(first.folder, second.folder)
        self.assertEqual({name: row["blocks"] for name, row in merged.schemes().items()},
                         {"svd": 60, "y-precoder": 30, "x-code": 30})
        self.assertSays(merged.output, "Not all the schemes took turns", "the same noise")
        again = self.link({**STILL, "link.schemes": "svd,alamouti,y-precoder"}, "--resume",
                          folder=first.folder)
        self.assertEqual({name: row["blocks"] for name, row in again.schemes().items()},
                         {"svd": 50, "y-precoder": 50, "alamouti": 20})
        self.assertIn("Not all the schemes took turns", again.output)

    def test_unlike_runs_never_pass_for_a_fair_comparison(self):
        strong = self.link({**STILL, "link.schemes": "svd", "scene.snr_db": 24})
        weak = self.link({**STILL, "link.schemes": "y-precoder", "scene.snr_db": 12})
        self.assertNotIn("The lowest BER", self.report(strong.folder, weak.folder).page())
        both = self.report(strong.folder, weak.folder, "--by", "scene.snr_db", "--unflagged")
        self.assertEqual(both.findings(), [])
        self.assertNotIn("took turns", (both.folder / "method.txt").read_text())
        self.assertIn("Flagged blocks", (both.folder / "table.tex").read_text())
        grid = self.link(STILL, "--vary", "link.predict=true")
        self.assertIn("also differ in tx.tx_gain", self.link(
            {**STILL, "tx.tx_gain": 17}, "--resume", "--vary", "link.predict=true,false",
            folder=grid.folder).output)
        grid = self.link(STILL, "--vary", "link.bits=4")
        for blocks in (20, 60):
            again = self.link({**STILL, "run.blocks": blocks}, "--resume", "--vary", "link.bits=8",
                              folder=grid.folder)
            self.assertIn("link.bits ran at different times", again.output)
        self.assertEqual([row["blocks"] for row in grid.table("ber.csv")], [30] * 4)

    def test_the_simulator_takes_lists(self):
        common = ["--scheme", "svd,y-code", "--snr", "6,8", "--min-errors", 20]
        plot = self.fresh("plot").with_suffix(".svg")
        rows = rows_of(self.call("xylink", "sim", "--nr", "2,4", "--bits", "4,8", "--code",
                                 "none,ldpc-1/2", "--max-bits", 1e6, *common, "--plot", plot))
        self.assertEqual(len(rows), 32)
        self.assertEqual(rows[16:20], rows_of(self.call(
            "xylink", "sim", "--nr", 4, "--bits", 4, "--max-bits", 1e6, *common)))
        self.assertIn("2x4, 8 bits, ldpc-1/2", plot.read_text())
        self.assertNotIn("nt,", self.call("xylink", "sim", "--bits", "8,7", status=2))


class Figures(Scenario):
    def test_a_sweeps_figures_and_verdict(self):
        run = self.link({**SWEEP, "link.schemes": "svd,x-precoder,y-precoder",
                         "sweep.cond": [1.6, 2.5, 12], "sweep.snr_db": [14, 18, 22]},
                        "--baseline", "Y_Precoder", "--at-ber", "2e-2", "--no-titles")
        self.assertEqual({(row["baseline"], row["ber"]) for row in run.table("gains.csv")},
                         {("y-precoder", 0.02)})
        script = (run.folder / "ber_vs_cond.gp").read_text()
        self.assertSays(script, '("1.6" 1.6, "2.5" 2.5, "12" 12)', "'measured'", "'theory'",
                        "set label 1 ''", "Emulated")
        line = [row for row in run.table("more_figures/ber_vs_snr_cond_2p5.csv")
                if row["kind"] == "line" and row["series"] == "x-precoder"]
        self.assertGreater(len(line), 25)
        for row in line:
            self.assertAlmostEqual(Fixed(2.5).loss("x-precoder", row["x"], row["y"]), 0, delta=0.05)
        self.assertGreater(len({row["x"] for row in run.table("gain.csv")}), 3)
        self.assertSays(run.page(), "can be trusted", "<li>12: <strong>Y-Precoder<")
        self.assertRegex(run.page(), r"18 dB<td><ul>\n<li>1.6 to 2.5: <strong>X-Precoder<")
        self.assertIn("did not run",
                      self.call("xylink", "report", run.folder, "--baseline", "zf", status=2))

    def test_like_schemes_have_no_winner_and_a_clipped_run_is_not_trusted(self):
        run = self.link({**SWEEP, "link.schemes": "svd,svd:2", "sweep.cond": 4, "sweep.snr_db": 16})
        self.assertRegex(run.page(), "level within|too little data")
        self.assertIn("Do not trust", self.link({**STILL, "rx.rx_gain": 45}).page())

    def test_each_pair_is_drawn_against_its_own_beta(self):
        run = self.link({"link.nt": 4, "link.nr": 4, "link.bits": 16, "link.schemes": "y-precoder",
                         "scene.singular_values": [3, 1.8, 0.9, 0.5], "run.blocks": 30})
        for row in run.table("ber_vs_beta.csv"):
            self.assertAlmostEqual(row["x"] / (6 if "Pair 1" in row["panel"] else 2), 1, delta=0.05)
        self.assertEqual(len({row["panel"] for row in run.table("ber_vs_beta.csv")}), 2)

    def test_a_natural_run_has_few_bars_and_twelve_schemes_differ_in_colour(self):
        run = self.link({"run.blocks": 2400, "link.schemes": "svd,x-code,x-precoder,y-code,"
                         "y-precoder,svd-loaded,adaptive,y-exact,zf,mmse,alamouti,svd-bicm"})
        script = (run.folder / "ber_vs_cond.gp").read_text()
        bars = re.findall(r"^\S+ [\d.e-]+ [\d.e-]+ [\d.e-]+ NaN", script, re.M)
        self.assertBetween(len(bars), 4 * 12, 8 * 12)
        colours = numpy.array([list(bytes.fromhex(colour)) for colour in
                               re.findall(r'keyentry.*"#(\w+)"', script)[:12]])
        distances = numpy.linalg.norm(colours[:, None] - colours, axis=-1)
        self.assertGreater(distances[~numpy.eye(12, dtype=bool)].min(), 65)


class Page(Scenario):
    def test_the_table_prints_whole_on_a4_and_a_phone_shows_each_scheme_beside_its_ber(self):
        run = self.link({**SWEEP, "sweep.cond": [3, 6], "sweep.snr_db": 14,
                         "link.code": "ldpc-3/4"})
        browser = Browser(self.fresh("browser"), (run.folder / "report.html").as_uri(), 390)
        self.addCleanup(browser.close)
        self.assertLessEqual(browser.value("document.documentElement.scrollWidth"), 390)
        self.assertLess(browser.value(
            "Math.max(...[...document.querySelectorAll('.numbers td:nth-child(2)')]"
            ".map(cell => cell.getBoundingClientRect().right))"), 390)
        self.assertGreater(browser.value(LEAST_CONTRAST), 4.5)
        printed = subprocess.run(["pdftotext", "-layout", "-", "-"], input=browser.a4(),
                                 capture_output=True, check=True).stdout.decode()
        for row in run.table("ber_vs_snr.csv"):
            self.assertRegex(printed, rf"{row['scheme']} +{row['ber']:.2e} .* to .* "
                             rf"{row['theory_ber']:.2e} +\S+ +{row['snr_db']:.1f} +\S+ +"
                             rf"{row['errors']:.0f} +{row['blocks']:.0f} +0 +0\n")
        linked = set(re.findall(r'href="(\w+\.(?:csv|tex|txt))"', run.page()))
        self.assertEqual(linked, {path.name for path in run.folder.iterdir()
                                  if path.suffix in (".csv", ".tex", ".txt")})
