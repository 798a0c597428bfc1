"""The decoders' word length, and their arithmetic."""
import subprocess

import numpy

import models
from harness import BUILD, ROOT, Scenario, long_running, rows_of, xylink
from truth import Fixed


def documented_costs():
    """By scheme and bits for each use: the word length, and the three counts."""
    page = next((ROOT / "docs").rglob("decoders.md")).read_text()
    rows = [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in page.splitlines()
            if line.startswith("| `")]
    return {(row[0], float(row[1])): [float(cell) for cell in row[2:]] for row in rows}


class WordLengths(Scenario):
    def test_the_loss_is_that_of_a_quantiser_in_numpy(self):
        # y-code's 16 points take half of the word's range, and both axes have the same scale.
        values, snr_db, rng = Fixed(2).values, 17, numpy.random.default_rng(1)
        labels = numpy.repeat(numpy.arange(16)[:, None], 2, axis=1)
        points = xylink.Codec("y-code", numpy.diag(values), bits=8,
                              snr_db=snr_db).encode(labels).real * values
        step, sent = numpy.ptp(points[:, 0]) / 15, rng.integers(16, size=400000)
        y = points[sent] + 10 ** (-snr_db / 20) * models.gaussians(rng, len(sent), 2).real
        plot = self.home / "words.svg"
        rows = rows_of(self.call("xylink", "sim", "--scheme", "y-code", "--cond", 2,
                                 "--snr", snr_db, "--word-bits", "5,6,15",
                                 "--min-errors", 1e5, "--plot", plot))
        for row in rows:
            size = 32 * step / 2 ** row["word_bits"]
            rounded = (numpy.floor(y.clip(-16 * step, 15.999 * step) / size) + 0.5) * size
            nearest = ((rounded[:, None] - points) ** 2).sum(-1).argmin(-1)
            ber = numpy.unpackbits((sent ^ nearest).astype("u1")).mean() * 2
            self.assertAlmostEqual(row["ber"] / ber, 1, delta=0.04)
            exact = xylink.exact_rates("y-code", values, snr_db - row["loss_db"], bits=8).ber
            self.assertAlmostEqual(exact / row["ber"], 1, delta=0.02)
        self.assertEqual(rows[-1]["loss_db"], 0)
        self.assertGreater(rows[0]["loss_db"], rows[1]["loss_db"])
        self.assertIn("input word", plot.read_text())

    def test_what_has_no_such_word_is_refused(self):
        for options, cause in [(["--scheme", "ml"], "floating point"),
                               (["--code", "ldpc-1/2"], "hard decoders")]:
            self.assertIn(cause, self.call("xylink", "sim", "--word-bits", 8, *options, status=2))
        self.assertIn("whole number", self.call("xylink", "sim", "--word-bits", 7.5, status=2))

    @long_running
    def test_the_documented_lengths_lose_under_0_1_db(self):
        for (scheme, bits), (length, *_) in documented_costs().items():
            row, = rows_of(self.call("xylink", "sim", "--scheme", scheme, "--bits", int(bits),
                                     "--word-bits", int(length), "--min-errors", 1e5))
            self.assertLess(row["loss_db"], 0.1, row)


class Operations(Scenario):
    def test_the_docs_have_the_counts_and_y_has_those_of_its_source(self):
        counted = {(row["scheme"], row["bits_per_use"]):
                   [row["multiplications"], row["additions"], row["comparisons"]]
                   for row in rows_of(subprocess.check_output([BUILD / "count-operations"],
                                                              text=True))}
        documented = documented_costs()
        self.assertEqual(set(documented), set(counted))
        for case, counts in counted.items():
            numpy.testing.assert_allclose(documented[case][1:], counts, rtol=0.02,
                                          err_msg=str(case))
        # y_label multiplies three times for one label, and x_label twice for each of its rows.
        self.assertEqual([counted[scheme, 8][0] for scheme in ("y-code", "x-code")], [3 / 4, 2])
