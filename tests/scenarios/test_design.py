"""`xylink design` and `xylink paper`, against figures that were computed independently."""
import re

import numpy

from harness import Run, Scenario, long_running, rows_of, sample
from truth import Fixed


class Design(Scenario):
    def design(self, *arguments):
        """The config, and each scheme's SNR and BER from its comments."""
        text = re.sub(r"(?m)^xylink:.*\n", "", self.call("xylink", "design", *arguments))
        return text, {name: (float(snr_db), float(ber)) for name, snr_db, ber
                      in re.findall(r"(?m)^# +([xy]-code\S*) +(\S+) +(\S+)$", text)}

    def test_it_finds_the_reference_codes(self):
        cases = [(2, 8, "y-code@0.22", 23.38), (4, 16, "y-code@0.165/0.135", 21.83),
                 (2, 4, "y-code@0.02", 14.30), (2, 12, "x-code@15.8", None)]
        for size, bits, name, snr_db in sample(cases, 0):
            found = self.design("--nt", size, "--nr", size, "--bits", bits)[1]
            (ours,) = [key for key in found if key.startswith(name[:7])]
            numpy.testing.assert_allclose(*([float(value) for value in text[7:].split("/")]
                                            for text in (ours, name)), rtol=0.01, atol=0.011)
            self.assertAlmostEqual(found[ours][0], snr_db or found["x-code"][0] - 2.4, delta=0.04)

    def test_the_daemons_and_the_simulator_take_its_config(self):
        text, found = self.design("--nt", 3, "--snr", 17)
        self.assertIn("Diversity order on Rayleigh fading: 6, against 2", text)
        config = self.file(text)
        rows = rows_of(self.call("xylink", "sim", "-c", config, "--snr", 17, "--min-errors", 2e4))
        self.assertEqual(len(rows), 2)
        for row in rows:
            self.assertEqual(row["nt"], 3)
            self.assertAlmostEqual(row["ber"] / found[row["scheme"]][1], 1, delta=0.04)
            self.assertLessEqual(found[row["scheme"]][1], found[row["scheme"][:6]][1])
        run = self.link({"run.blocks": 40}, "-c", config)
        self.assertEqual(list(run.schemes()), [row["scheme"] for row in rows])

    def test_on_a_measured_set_no_angle_is_better(self):
        path, channel = self.home / "set.npy", Fixed(5)
        self.save_set(path, [channel])
        best = next(iter(self.design("--channel", path, "--snr", 21)[1]))
        least = min(channel.ber(f"x-code@{tenths / 10}", 21) for tenths in range(451))
        self.assertLess(channel.ber(best, 21), 1.02 * least)

    def test_the_bounds_lie_above_the_simulated_rates(self):
        text = self.design("--bits", 4, "--snr", 20)[0]
        union, = re.findall(r"and (\S+) for x-code;", text)
        least_distance, = re.findall(r"\(43\) (\S+) for", text)
        rows = rows_of(self.call("xylink", "sim", "--bits", 4, "--snr", 20, "--min-errors", 2000,
                                 "--scheme", "x-code,x-precoder"))
        # A word is two real pairs.
        self.assertBetween(2 * float(union) / rows[0]["wer"], 1, 2)
        self.assertBetween(2 * float(least_distance) / rows[1]["wer"], 1, 4)

    def test_each_mistake_is_named(self):
        for arguments, words in [(["--snr", 20, "--ber", 0.01], "only one of"),
                                 (["--bits", 4, "--snr", 60], "too rare to draw"),
                                 (["--nt", 3, "--nr", 3], "even number"), (["--ber", 2], "--ber 2"),
                                 (["--bits", 7], "multiple of 2"),
                                 (["--channel", "x.npy"], "x.npy")]:
            self.assertIn(words, self.call("xylink", "design", *arguments, status=2))


class Paper(Scenario):
    @long_running
    def test_the_page_has_every_figure_and_says_where_we_differ(self):
        run = Run(self.fresh("paper"))
        self.call("xylink", "paper", "-o", run.folder)
        page = (run.folder / "paper.html").read_text()
        for number in range(1, 12):
            self.assertIn(f"Fig. {number}.", page)
            self.assertGreater(len(run.table(f"fig{number:02}.csv")), 10)
            self.assertEqual((run.folder / f"fig{number:02}.pdf").read_bytes()[:4], b"%PDF")
        self.assertEqual(page.count("<svg"), 12)
        first_key = (run.folder / "fig05.gp").read_text().split("unset label")[0]
        colours = re.findall(r'keyentry with linespoints .* rgb "(#\w+)"', first_key)
        self.assertEqual((len(colours), len(set(colours))), (6, 6))

        claims = run.table("claims.csv")
        gains = [claim for claim in claims if claim["xylink"].endswith(" dB")
                 and not claim["claim"].startswith("y-exact")]
        computed = [-0.03, 3.74, -1.14, 3.31, 0.11, 2.50, -0.37, 2.56, 1.28, 1.70, 0.72, 1.45,
                    0.07, 0.98, 0.18, 0.80, 0.10, -0.01, -0.20, 0.11, 0.24, 0.29]
        for claim, gain_db in zip(gains, computed, strict=True):
            self.assertAlmostEqual(float(claim["xylink"][:-3]), gain_db, msg=claim, delta=0.15)
        self.assertEqual([claim["verdict"] for claim in gains[-2:]], ["differs"] * 2)
        self.assertEqual([claim["claim"].split(";")[0][19:] for claim in claims
                          if claim["section"] == "B" and claim["verdict"] == "differs"], ["ci"])
        self.assertIn("from β = 2.95, except from 7.95 to 9.25", page)
