"""A report says no more than it knows."""
import json
import re
import signal
from pathlib import Path

import numpy

from browser import Browser
from harness import ROOT, Run, Scenario, options_for, rows_of
from plugins import EXAMPLE, build_plugin
from truth import Fixed

TWO = {"link.schemes": ["svd", "y-precoder"]}
FIXED = {**TWO, "scene.singular_values": [1.9, 0.6]}
GOOD = {"scene.singular_values": [1.6, 1.2], "scene.snr_db": 30}
FADING = {**TWO, "scene.model": "rayleigh", "scene.doppler_hz": 4, "scene.snr_db": 22}
QUICK = {"sweep.min_errors": 0, "sweep.min_visits": 4, "sweep.visit_blocks": 4}
TRUSTED = "These results can be trusted"
BROKEN_WORDS = """[...document.querySelectorAll(".facts td")].map(cell => cell.firstChild)
    .filter(Boolean).flatMap(text => [...text.data.matchAll(/[a-z]+/gi)].filter(word => {
        const range = new Range();
        range.setStart(text, word.index);
        range.setEnd(text, word.index + word[0].length);
        return range.getClientRects().length > 1;
    }).map(word => word[0]))"""


def winners(run):
    return [re.sub("<.*?>", "", line) for line in re.findall(r"<li>(\d.*)", run.page())]


class Verdicts(Scenario):
    def report(self, *arguments):
        run = Run(self.fresh("report"))
        run.output = self.call("xylink", "report", *arguments, "-o", run.folder)
        return run


class Merges(Verdicts):
    def test_a_finding_survives_a_merge_with_its_own_level_and_names_its_run(self):
        clean = self.link({**FIXED, "link.correct": False, "run.blocks": 1200})
        faulty = self.link({**FIXED, "scene.rx.image_dbc": -25, "scene.clock_ppm": 2.5,
                            "link.correct": False, "run.blocks": 100})
        both = self.report(clean.folder, faulty.folder)
        self.assertRegex(both.output, rf"! In {faulty.folder}: Loss to an IQ image.* -2[456] dBc")
        self.assertEqual(re.findall(r"against RX's<td>(\S+) ppm", both.page()), ["+0.00", "+2.50"])
        budget = both.budget("y-precoder")
        self.assertGreater(budget["iq_image"], 3 * budget["unexplained"])

    def test_a_merge_is_no_more_trusted_than_its_worst_run(self):
        clean = self.link({**FIXED, "run.blocks": 1000})
        clipped = self.link({**FIXED, "rx.rx_gain": 45, "run.blocks": 20, "scene.seed": 2})
        self.assertRegex(self.report(clean.folder, clipped.folder).output,
                         rf"Do not trust.*In {clipped.folder}: 100% of the blocks.*limit is 10%")


class Lengths(Verdicts):
    def test_a_few_blocks_are_not_trusted(self):
        self.assertSays(self.link({**FIXED, "run.blocks": 8}).output, "Read the findings",
                        "only 4 scored blocks", "4 times as long")
        self.assertIn(TRUSTED, self.link({**FIXED, "run.blocks": 32}).output)

    def test_a_few_fades_are_not_trusted_and_the_time_that_it_asks_for_is_enough(self):
        keys = {**FADING, "scene.doppler_hz": 8}
        run = self.link({**keys, "run.seconds": 1})
        cycles, more_s = re.search(r"only (\S+) Doppler cycles.*another (\d+) s",
                                   run.output).groups()
        self.assertAlmostEqual(float(cycles), 8, delta=2)
        self.assertNotIn("Too short", self.link({**keys, "run.seconds": 1.2 * (1 + int(more_s)),
                                                 "run.blocks": 0}).output)

    def test_neither_noise_nor_movement_without_fading_makes_a_run_too_short(self):
        for keys in {"scene.snr_db": 4}, {**FIXED, "scene.doppler_hz": 4}:
            self.assertNotIn("Too short", self.link({**TWO, **keys, "run.blocks": 200}).output)

    def test_with_no_errors_a_fading_channel_gets_no_limit_that_counts_bits(self):
        (row,) = self.link({**FADING, "link.code": "ldpc-3/4", "link.schemes": "y-precoder",
                            "scene.snr_db": 17, "run.blocks": 150, "scene.seed": 2}
                           ).table("ber.csv")
        self.assertEqual(row["codeword_errors"], 0)
        # Over many seeds, this link has a BLER of 3e-2.
        self.assertGreater(row["bler_hi"], 3e-2)
        for keys, has_limit in (FADING, False), (FIXED, True):
            run = self.link({**keys, "link.bits": 4, "scene.snr_db": 40, "run.blocks": 60})
            row = run.schemes()["y-precoder"]
            self.assertEqual((row["errors"], row["ber_hi"] is not None), (0, has_limit))

    def stopped(self, keys, *arguments, after):
        run = Run(self.fresh("run"))
        process = self.start("xylink", "run", "-o", run.folder, *arguments, *options_for(keys))
        self.wait_for(Run(run.folder / after).scored_so_far)
        process.end(signal.SIGINT)
        return run

    def test_a_run_that_was_cut_short_says_so_until_it_is_finished(self):
        run = self.stopped({**FIXED, "run.blocks": 100000}, after=".")
        self.assertRegex(run.page(), r"cut short, after \d+ of 100000 blocks")
        keys = {**FIXED, "run.blocks": run.scored_so_far() + 20}
        self.assertIn(TRUSTED, self.link(keys, "--resume", folder=run.folder).page())

    def test_a_grid_that_was_cut_short_names_what_it_lacks(self):
        run = self.stopped({**FIXED, "run.blocks": 100000}, "--vary", "scene.clock_ppm=0,1,2",
                           after="runs/scene.clock_ppm=0")
        self.assertIn("it lacks scene.clock_ppm=1; scene.clock_ppm=2", run.page())


class Winners(Verdicts):
    def test_a_curve_has_a_few_ranges_and_each_winner_is_lowest_in_its_own(self):
        run = self.link({"run.blocks": 1000})
        self.assertBetween(len(winners(run)), 2, 4)
        for line in winners(run):
            low, high, name = re.fullmatch(r"(\S+) to (\S+): ([XY]-\w+)", line).groups()
            logs = {}
            for row in run.table("ber_vs_cond.csv"):
                if row["pair"] == 0 and float(low) <= row["cond_mean"] <= float(high):
                    logs.setdefault(row["scheme"], []).append(
                        numpy.log(max(row["errors"], 0.5) / row["bits"]))
            self.assertEqual(min(logs, key=lambda scheme: numpy.mean(logs[scheme])), name.lower())

    def test_level_and_too_little_data_are_different_answers(self):
        keys = {**GOOD, "link.schemes": ["ci", "ee"], "sweep.cond": 2, "sweep.min_errors": 0}
        for snr_db, words in (12, "level within 10%"), (21, "too little data"), (29, "no scheme"):
            (line,) = winners(self.link({**keys, "sweep.snr_db": snr_db, **QUICK}))
            self.assertIn(words, line)


class PathLoss(Verdicts):
    def test_the_main_figure_compares_condition_numbers_at_one_snr(self):
        """Line of sight has the power and the large condition numbers."""
        rng, way = numpy.random.default_rng(1), numpy.linspace(0, 1, 300)[:, None, None, None]
        tones_hz, delays_s = numpy.arange(-32, 33) * 195e3, numpy.arange(6) * 30e-9
        turns = 0.03 * rng.uniform(-1, 1, (6, 2, 2, 8)) * numpy.arange(300)[:, *[None] * 4]
        taps = numpy.exp(2j * numpy.pi * (turns + rng.random((6, 2, 2, 8)))).sum(-1) / 48 ** 0.5
        echoes = numpy.einsum("tlrs,kl->tkrs", taps,
                              numpy.exp(-2j * numpy.pi * numpy.outer(tones_hz, delays_s)))
        path = self.home / "walk.npy"
        numpy.save(path, ((10 ** (1 - 2 * way) + echoes) * 100 ** -way).astype("c8"))
        path.with_suffix(".json").write_text(json.dumps(
            {"subcarrier_hz": list(tones_hz), "snapshot_s": 0.01}))
        run = self.link({"link.schemes": "svd", "scene.file": path, "scene.snr_db": 42,
                         "scene.path_gain_db": -25, "run.seconds": 2.8})
        self.assertIn("within slices of 2 dB", run.page())
        panels = re.findall(r"'SNR (\d+) dB'", (run.folder / "ber_vs_cond.gp").read_text())
        self.assertGreater(len(panels), 1)

        def slope(rows):
            rows = [row for row in rows if row["errors"] > 100 and row["blocks"] > 3]
            return numpy.polyfit(*(numpy.log([row[name] for row in rows])
                                   for name in ("cond_mean", "ber")), 1)[0]

        self.assertLess(slope(run.table("ber_vs_cond.csv")), 0)
        for snr_db in map(float, panels):
            rows = [row for row in run.table("ber_vs_cond_by_snr.csv")
                    if row["snr_slice_db"] == snr_db]
            self.assertLessEqual(max(abs(row["snr_db"] - snr_db) for row in rows), 1)
            self.assertGreater(slope(rows), 0)


class Gains(Verdicts):
    def test_a_coded_runs_gains_are_those_after_its_decoder(self):
        run = self.link({**TWO, **GOOD, **QUICK, "link.code": "ldpc-1/2", "sweep.cond": 4,
                         "sweep.snr_db": [9, 9.5, 10, 10.5, 11, 16, 20, 24]})
        gains = {row["bler"]: row for row in run.table("gains.csv")}
        self.assertEqual({row["ber"] for row in gains.values()}, {None})
        self.assertAlmostEqual(gains[0.1]["gain_db"], -0.6, delta=0.3)
        self.assertRegex(run.output, r"Before the decoder, y-precoder gains \d.*its gain is -0")
        self.assertLess(*(run.page().index(f"{name}_vs_cond.svg") for name in ("bler", '"ber')))
        self.assertSays((run.folder / "ber_vs_snr.gp").read_text(), "before the decoder",
                        "ldpc-1/2")
        self.assertIn("Codeword error rate", (run.folder / "bler_vs_snr.gp").read_text())
        self.assertIn("at a BLER of", (run.folder / "table.tex").read_text())

    def test_without_theory_the_interval_allows_for_the_bend_between_the_points(self):
        gains = []
        for source in EXAMPLE, EXAMPLE.replace(".theory = theory,", ""):
            run = self.link({**GOOD, **QUICK, "link.bits": 4, "link.schemes": ["svd", "halfway"],
                             "link.plugins": build_plugin(self.fresh("plugin"), source),
                             "scene.snr_db": 32, "sweep.cond": 4, "sweep.snr_db": [4, 10, 16, 22]})
            gains += [row for row in run.table("gains.csv") if row["ber"] == 1e-2]
        exact, bare = gains
        self.assertBetween(exact["gain_db"], bare["gain_lo_db"], bare["gain_hi_db"])

    def test_a_gain_is_also_given_over_the_best_baseline(self):
        run = self.link({**GOOD, **QUICK, "link.schemes": ["svd", "svd-loaded", "y-precoder"],
                         "sweep.cond": 4, "sweep.snr_db": [16, 20, 24]})
        gains = {row["scheme"]: row for row in run.table("gains.csv") if row["ber"] == 1e-2}
        own = gains["y-precoder"]
        self.assertEqual(own["best_baseline"], "svd-loaded")
        self.assertAlmostEqual(own["over_best_db"], own["gain_db"] - gains["svd-loaded"]["gain_db"],
                               delta=0.01)


class Studies(Verdicts):
    def test_a_study_remembers_its_options_and_compares_its_settings(self):
        run = self.link({**GOOD, **QUICK, "link.schemes": ["svd-loaded", "y-precoder"],
                         "sweep.cond": [2, 8], "sweep.snr_db": [8, 12, 16, 20]},
                        "--vary", "link.bits=4,8", "--baseline", "svd-loaded", "--no-titles")
        gains = run.table("gains.csv")
        self.call("xylink", "report", run.folder)
        self.assertEqual((run.table("gains.csv"), {row["link.bits"] for row in gains}),
                         (gains, {4, 8}))
        script = run.folder / "gain_vs_cond.gp"
        self.assertEqual(len(re.findall(r"bits = \d, at a BER of", script.read_text())), 2)
        self.assertNotIn("2x2", script.read_text())
        self.assertIn("<figcaption>2x2, SNR per antenna 8.0 dB.", run.page())
        self.call("xylink", "report", run.folder, "--titles")
        self.assertIn("2x2", script.read_text())

        self.assertSays((run.folder / "settings_vs_cond.gp").read_text(), "bits = 4", "bits = 8")
        cells = re.search(r"y-precoder at cond 8 at 12 dB<td>(\S+) .*<td>(\S+) ", run.page())
        self.assertEqual(list(cells.groups()), [
            f"{row['ber']:.1e}" for row in run.table("ber_vs_snr.csv")
            if (row["scheme"], row["cond_target"], row["snr_target_db"]) == ("y-precoder", 8, 12)])
        self.assertSays(Run(run.folder / "settings" / "link.bits=4").page(), "../../report.html",
                        "condition number: bits = 4</title>")

    def test_shaped_and_natural_points_are_told_apart_or_their_absence_is_named(self):
        natural = self.link({**FIXED, "run.blocks": 40}).folder
        near, far = (self.report(natural, self.link({**FIXED, **QUICK, "sweep.cond": [3, 4],
                                                     "sweep.snr_db": snr_db}).folder)
                     for snr_db in (20, 14))
        self.assertEqual({row["shows"] for row in near.table("shaped_vs_natural.csv")},
                         {"shaped", "not shaped"})
        self.assertIn("No unshaped subcarriers lay within 0.5 dB of 14 dB", far.page())


class Pages(Verdicts):
    SWEEP = {**GOOD, **TWO, **QUICK, "sweep.cond": [1.5, 2, 8], "sweep.snr_db": [14, 20, 26]}

    def test_later_figures_are_named_by_what_they_show_and_are_folded_away(self):
        run = self.link(self.SWEEP)
        self.assertEqual(sorted(path.stem for path in run.folder.glob("**/ber_vs_cond*.pdf")),
                         ["ber_vs_cond", "ber_vs_cond_shaped_20_dB", "ber_vs_cond_shaped_26_dB"])
        self.assertIn("SNR per antenna 26.0 dB",
                      (run.folder / "more_figures" / "ber_vs_cond_shaped_26_dB.svg").read_text())
        self.assertIn("<summary>The same for shaped 26 dB", run.page())
        for link in re.findall(r'<a href="([^"#]+)"', run.page()):
            self.assertTrue((run.folder / link).exists(), link)
        self.call("xylink", "report", run.folder, "--snr", "13:15")
        self.assertNotIn("26.0 dB", "".join(map(Path.read_text, run.folder.glob("**/*.svg"))))

    def test_one_bin_has_a_line_of_theory_and_each_figure_its_own_title(self):
        run = self.link({**TWO, "scene.singular_values": [1.9, 0.585], "run.blocks": 60})
        self.assertEqual(len(run.table("ber_vs_cond.csv")), 4)
        script = (run.folder / "ber_vs_cond.gp").read_text()
        marks, line = re.findall(r"(?s)<< END\n(.*?)END", script)[:2]
        self.assertEqual((marks.count("\n"), line.count("\n")), (1, 2))
        self.assertIn("<title>ber_vs_cond</title>", (run.folder / "ber_vs_cond.svg").read_text())

    def test_no_flagged_bin_is_a_filled_dot(self):
        run = self.link({**FADING, "run.blocks": 400, "scene.interference.per_s": 200})
        self.assertTrue(all(row["blocks_flagged"] for row in run.table("ber_vs_cond.csv")
                            if row["blocks"] > 30))
        rows = re.findall(r"(?m)^\S+ (\S+) \S+ \S+ \S+ ([01]) (\S+)$",
                          (run.folder / "ber_vs_cond.gp").read_text())
        self.assertGreater(sum(is_open == "1" for _, is_open, _ in rows), 28)

    def test_the_demos_schemes_differ_in_grey(self):
        run = self.link({"run.blocks": 70}, "-c", ROOT / "config" / "demo.cfg")
        marks = re.findall(r"keyentry with linespoints .* pt (\d+)",
                           (run.folder / "ber_vs_cond.gp").read_text())
        self.assertEqual((len(marks), len(set(marks))), (7, 7))

    def test_the_first_command_of_the_page_on_coding_fills_its_bins(self):
        command = re.search(r"(?s)xylink run (.*?) -o ", (ROOT / "docs" / "coding.md").read_text())
        run = self.link({}, *command[1].replace("\\", "").split())
        self.assertNotIn("bins full", run.output)

    def test_upper_limits_stand_side_by_side(self):
        run = self.link({**self.SWEEP, "sweep.snr_db": 26, "link.bits": 4})
        script = (run.folder / "ber_vs_cond.gp").read_text()
        places = re.findall(r"(?m)^(\S+) NaN NaN NaN \d", script)
        self.assertGreater(len(places), 3)
        self.assertEqual(len(set(places)), len(places))

    def test_a_study_of_codes_opens_with_their_blers_and_few_blocks_can_decide(self):
        run = self.link({**self.SWEEP, "sweep.cond": [2, 4], "sweep.snr_db": 12,
                         "sweep.min_visits": 3, "sweep.visit_blocks": 2},
                        "--vary", "link.code=ldpc-1/2,ldpc-3/4")
        self.assertEqual(re.search(r'href="(\w+)\.svg"', run.page())[1], "bler_vs_cond")
        self.assertSays((run.folder / "bler_vs_cond.svg").read_text(), "ldpc-1/2", "ldpc-3/4")
        self.assertIn("2: SVD", winners(run))

    def test_a_phone_shows_legible_figures_and_whole_words(self):
        run = self.link(self.SWEEP)
        browser = Browser(self.fresh("profile"), (run.folder / "report.html").as_uri(), 390)
        self.addCleanup(browser.close)
        self.assertLessEqual(browser.value("document.documentElement.scrollWidth"), 390)
        self.assertGreater(browser.value(
            "Math.min(...[...document.querySelectorAll('body > figure text')]"
            ".map(text => text.getBoundingClientRect()).filter(box => box.width && box.height)"
            ".map(box => Math.max(box.width, box.height)))"), 7)
        self.assertEqual(browser.value(BROKEN_WORDS), [])


class Causes(Verdicts):
    def test_clean_radios_get_no_cause(self):
        for keys in [
                {"link.schemes": ["arith-mber", "mmse", "svd"], "scene.snr_db": 30,
                 "scene.singular_values": [1.664, 1.109], "sweep.cond": [8, 16],
                 "sweep.snr_db": [9, 13, 20], **QUICK},
                {"link.predict": False, "link.schemes": ["x-code", "zf"], "scene.doppler_hz": 2,
                 "scene.singular_values": [1.414, 1.414], "scene.snr_db": 14, "run.blocks": 100},
                {"scene.snr_db": 4, "run.blocks": 200}]:
            self.assertEqual(self.link(keys).findings(), [])

    def test_the_theory_of_arith_mber_holds_at_a_high_ber(self):
        for size, cond, snr_db in [(2, 16, 9), (4, 8, 10), (4, 8, 22)]:
            simulated, = rows_of(self.call(
                "xylink", "sim", "--nt", size, "--nr", size, "--bits", 4 * size, "--cond", cond,
                "--scheme", "arith-mber", "--snr", snr_db, "--profile", "even"))
            self.assertBetween(Fixed(cond, size, size).ber("arith-mber", snr_db),
                               0.995 * simulated["ber_lo"], 1.005 * simulated["ber_hi"])

    def test_the_demos_budget_agrees_with_its_table(self):
        run = self.link({}, "-c", ROOT / "config" / "demo.cfg",
                        "--scene", ROOT / "config" / "scenes" / "demo.cfg")
        self.assertIn(TRUSTED, run.output)
        for scheme, row in run.schemes().items():
            budget = run.budget(scheme)
            self.assertAlmostEqual(budget["total"], row["loss_db"], delta=0.15)
            self.assertLess(budget["unexplained"], 0.1)

    def test_a_joint_receiver_may_beat_the_theory_of_the_schemes_own(self):
        run = self.link({"link.receiver": "joint", "link.schemes": "arith-mber", "run.blocks": 30,
                         "scene.singular_values": [1.97, 0.33], "scene.snr_db": 22})
        self.assertEqual(run.findings(), [])
        self.assertIn("joint receiver can beat", run.output)

    def test_a_weak_spare_antenna_is_named_and_flags_nothing(self):
        run = self.link({"link.nt": 1, "link.nr": 4, "link.bits": 4, "link.schemes": "svd",
                         "scene.singular_values": 2, "scene.snr_db": 11, "run.blocks": 60,
                         "scene.seed": 31})
        self.assertIn("may be the channel's own doing", run.findings()[0])
        self.assertEqual(run.flagged("dead_chain"), 0)

    def test_clipping_is_not_taken_for_echoes(self):
        run = self.link({"scene.model": "rayleigh", "scene.delay_spread_ns": 50, "rx.rx_gain": 45,
                         "run.blocks": 100})
        self.assertNotIn("echoes", run.causes())
        self.assertIn("samples clip", run.output)
