"""The simulator, against exact error rates. rayleigh.csv is from an independent integration."""
import csv
import io
import itertools
import math
import signal
from pathlib import Path

import numpy

from harness import SCHEMES, Scenario, number_or_text, sample
from truth import Fixed


def rows_of(text):
    lines = [line for line in text.splitlines() if not line.startswith("xylink:")]
    return [{key: number_or_text(cell) for key, cell in row.items()}
            for row in csv.DictReader(io.StringIO("\n".join(lines)))]


class Simulator(Scenario):
    def sim(self, *arguments):
        return rows_of(self.call("xylink", "sim", *arguments))

    def assertAgrees(self, row, ber, spread=0.0):
        """Within the reference's spread, and a little over twice the 95% interval."""
        allowed = 2.2 * math.log(row["ber_hi"] / row["ber"]) + spread
        self.assertLess(abs(math.log(row["ber"] / ber)), allowed, f"{row} against {ber}")

    def test_rayleigh_curves_match_the_reference(self):
        table = rows_of((Path(__file__).parent / "rayleigh.csv").read_text())
        curves = [(curve, list(rows)) for curve, rows in itertools.groupby(
            table, lambda row: (row["nt"], row["bits_per_use"], row["scheme"], row["streams"]))]
        for (size, bits, scheme, streams), rows in curves:
            with self.subTest(size=size, bits=bits, scheme=scheme, streams=streams):
                rows = sample(rows, len(rows) // 2)
                got = self.sim("--nt", size, "--nr", size, "--bits", bits, "--min-errors", 3000,
                               "--scheme", f"{scheme}:{streams:g}",
                               "--snr", ",".join(str(row["snr_db"]) for row in rows))
                approximate = 0.06 if scheme == "arith-mber" and streams > 1 else 0
                for mine, row in zip(got, rows, strict=True):
                    self.assertAgrees(mine, row["ber"], 3 * row["rel_err"] + approximate)

    def test_fixed_channels_match_the_exact_rates(self):
        schemes = ",".join(SCHEMES + ["ci", "ee", "svd-loaded"])
        rows = self.sim("--nt", 3, "--scheme", schemes, "--cond", "2,4,12", "--snr", 15)
        self.assertEqual(len(rows), 24)
        for row in rows:
            self.assertAgrees(row, Fixed(row["cond"], 3, 2).ber(row["scheme"], 15))
            self.assertBetween(row["wer"], row["ber"], 8 * row["ber"])

    def test_a_measured_set_is_drawn_from_evenly_and_at_unit_power(self):
        path, channels = self.home / "set.npy", [Fixed(1), Fixed(4)]
        numpy.save(path, 7 * numpy.array([[numpy.diag(c.values) for c in channels]], "<c8"))
        path.with_suffix(".json").write_text('{"subcarrier_hz": [-1, 1], "snapshot_s": 1}')
        (row,) = self.sim("--channel", path, "--scheme", "x-code", "--snr", 18)
        self.assertAgrees(row, sum(channel.ber("x-code", 18) for channel in channels) / 2)

    def test_a_seed_gives_the_same_result_at_any_thread_count(self):
        results = [self.sim("--snr", "6:6:18", "--threads", threads, "--seed", seed)
                   for threads, seed in [(1, 5), (2, 5), (7, 5), (2, 6)]]
        self.assertEqual(results[0], results[1])
        self.assertEqual(results[0], results[2])
        self.assertNotEqual(results[0], results[3])

    def test_a_point_ends_at_its_errors_or_its_bits(self):
        noisy, clean = self.sim("--scheme", "y-code", "--singular-values", "0.5,2", "--snr", "5,60",
                                "--min-errors", 2e5, "--max-bits", 2e6)
        self.assertBetween(noisy["errors"], 2e5, 2.1e5)
        self.assertBetween(clean["bits"], 2e6, 2.1e6)
        self.assertEqual((clean["errors"], clean["ber_lo"], clean["cond"]), (0, 0, 4))

    def test_ctrl_c_keeps_the_finished_points_and_their_plot(self):
        plot = self.home / "a 'b' $(c).svg"
        process = self.start("xylink", "sim", "--scheme", "x-code", "--snr", "0,5,90",
                             "--max-bits", 1e14, "--plot", plot)
        self.wait_for(lambda: len(rows_of(process.output())) == 2)
        self.assertEqual(process.end(signal.SIGINT), 0)
        self.assertEqual([row["snr_db"] for row in rows_of(process.output())], [0, 5])
        self.assertIn("x-code", plot.read_text())

    def test_each_mistake_is_named(self):
        for arguments, words in [(["--snr", "10:0:20"], "first:step:last"),
                                 (["--snr", "1:2"], "first:step:last"),
                                 (["--snr", "ten"], "--snr ten"), (["--cond", 0.5], "from 1"),
                                 (["--scheme", "x-code:1"], "even number"),
                                 (["--scheme", "ci:1"], "use ee"), (["--nr", 3], "nr <= nt"),
                                 (["--cond", 2, "--singular-values", "1,1"], "only one of"),
                                 (["--singular-values", 1], "each of the 2"),
                                 (["--plot", "a.doc"], ".svg"), (["--channel", "no.npy"], "no.npy"),
                                 (["--seed", 1, "--seed", 2], "twice")]:
            self.assertIn(words, self.call("xylink", "sim", *arguments, status=2))
