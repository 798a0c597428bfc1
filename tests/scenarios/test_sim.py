"""The simulator, against exact error rates. test_references.py says where the tables come from."""
import itertools
import math
import re
import signal
from pathlib import Path

import numpy

from harness import (MEASURED, MEASURED_SETS, SCHEMES, Scenario, long_running, needs_measured_sets,
                     rows_of, sample)
from truth import Fixed


def curves_in(name, *columns):
    table = rows_of((Path(__file__).parent / name).read_text())

    def curve_of(row):
        return tuple(row[column] for column in columns)

    return [(curve, list(rows))
            for curve, rows in itertools.groupby(sorted(table, key=curve_of), curve_of)]


def stated_error(scheme, streams):
    """Of the references that rest on an approximation."""
    return 0.06 if scheme in ("arith-mber", "thp", "e-dmin") and streams > 1 else 0


class Simulator(Scenario):
    def sim(self, *arguments):
        return rows_of(self.call("xylink", "sim", *arguments))

    def assertAgrees(self, row, ber, spread=0.0):
        """Within the reference's spread, and a little over twice the 95% interval."""
        allowed = 2.2 * math.log(row["ber_hi"] / row["ber"]) + spread
        self.assertLess(abs(math.log(row["ber"] / ber)), allowed, f"{row} against {ber}")

    def test_rayleigh_curves_match_the_reference(self):
        curves = curves_in("rayleigh.csv", "nt", "bits_per_use", "scheme", "streams")
        for (size, bits, scheme, streams), rows in curves:
            with self.subTest(size=size, bits=bits, scheme=scheme, streams=streams):
                rows = sample(rows, len(rows) // 2)
                got = self.sim("--nt", size, "--nr", size, "--bits", bits, "--min-errors", 3000,
                               "--scheme", f"{scheme}:{streams:g}",
                               "--snr", ",".join(str(row["snr_db"]) for row in rows))
                for mine, row in zip(got, rows, strict=True):
                    self.assertAgrees(mine, row["ber"],
                                      3 * row["rel_err"] + stated_error(scheme, streams))

    def test_the_curves_against_condition_number_match_the_reference(self):
        for (scheme, streams), rows in curves_in("beta.csv", "scheme", "streams"):
            with self.subTest(scheme=scheme, streams=streams):
                rows = sample(rows, 2, 12, -2)
                # The paper's channel has a quarter of our unit mean power.
                snr_db = rows[0]["snr_db"] - 10 * math.log10(4)
                got = self.sim("--scheme", f"{scheme}:{streams:g}", "--snr", snr_db,
                               "--cond", ",".join(str(row["beta"]) for row in rows),
                               "--min-errors", 5000)
                for mine, row in zip(got, rows, strict=True):
                    self.assertAgrees(mine, row["ber"], stated_error(scheme, streams))

    @long_running
    def test_the_slope_is_1_without_pairing_and_above_3_with_it(self):
        # Each pair of SNRs brings the BER to about 1e-4 and 1e-6.
        cases = [("svd", 40, 60), ("y-precoder", 17.3, 23), ("x-code", 18.7, 24.3),
                 ("x-precoder", 18.6, 24.2), ("y-code", 17.4, 23.1), ("y-exact", 17.1, 22.8),
                 ("e-dmin", 17.3, 23), ("adaptive", 17, 22.7)]
        for scheme, low, high in cases:
            with self.subTest(scheme=scheme):
                first, last = self.sim("--bits", 4, "--scheme", scheme, "--snr", f"{low},{high}",
                                       "--min-errors", 300, "--max-bits", 1e9)
                self.assertBetween(first["ber"], 0.7e-4, 1.4e-4)
                self.assertBetween(last["ber"], 0.5e-6, 2e-6)
                slope = 10 * math.log10(first["ber"] / last["ber"]) / (high - low)
                self.assertBetween(slope, *((0.93, 1.07) if scheme == "svd" else (3, 4)))

    def test_adaptive_reaches_1e_3_ahead_of_every_other_scheme(self):
        # The best of the others needs 14.07, 22.96, 11.71 and 20.43 dB.
        for size, bits, snr_db in sample([(2, 4, 13.9), (2, 8, 22.75), (4, 8, 11.65),
                                          (4, 16, 20.2)], 0, 3):
            (row,) = self.sim("--nt", size, "--nr", size, "--bits", bits, "--scheme", "adaptive",
                              "--snr", snr_db, "--min-errors", 40000)
            self.assertLess(row["ber_hi"], 1e-3, row)

    @needs_measured_sets
    def test_on_measured_sets_adaptive_is_nowhere_worse_than_the_papers_best(self):
        for (name, nt, nr), per_stream in sample(itertools.product(MEASURED_SETS, [2, 4]), 3, 6):
            rivals = SCHEMES + ["ci", "ee", "arith-mber", f"arith-mber:{nr // 2}", "thp"]
            rows = self.sim("--channel", MEASURED / f"{name}.npy", "--nt", nt, "--nr", nr,
                            "--bits", per_stream * nr, "--scheme", ",".join(["adaptive", *rivals]),
                            "--snr", "0:4:28", "--min-errors", 5000, "--max-bits", 5e6)
            for ours in (row for row in rows if row["scheme"] == "adaptive"):
                best = min(row["ber_hi"] for row in rows
                           if row["snr_db"] == ours["snr_db"] and row is not ours)
                self.assertLessEqual(ours["ber_lo"], best, f"{name}: {ours}")

    def test_fixed_channels_match_the_exact_rates(self):
        schemes = ",".join(SCHEMES + ["ci", "ee", "svd-loaded", "thp", "e-dmin", "y-exact",
                                      "adaptive", "x-code@20"])
        rows = self.sim("--nt", 3, "--scheme", schemes, "--cond", "2,4,12", "--snr", 15)
        self.assertEqual(len(rows), 39)
        for row in rows:
            self.assertAgrees(row, Fixed(row["cond"], 3, 2).ber(row["scheme"], 15))
            self.assertBetween(row["wer"], row["ber"], 8 * row["ber"])

    def test_a_condition_number_spans_the_links_streams(self):
        size = ["--nt", 3, "--nr", 3, "--snr", 16, "--min-errors", 5000]
        (row,) = self.sim(*size, "--streams", 2, "--scheme", "svd", "--cond", 2)
        channel = Fixed(2, 3, 2)
        channel.values = [value * math.sqrt(9 / 6) for value in channel.values]
        self.assertAgrees(row, channel.ber("svd", 16))
        # A scheme with streams of its own leaves the channel as the link has it.
        (fewer,) = self.sim(*size, "--scheme", "svd:2", "--cond", 4, "--profile", "even")
        values = ",".join(str(value * 3 / math.sqrt(21)) for value in (4, 2, 1))
        (exact,) = self.sim(*size, "--scheme", "svd:2", "--singular-values", values)
        self.assertAgrees(fewer, exact["ber"])

    def test_a_condition_number_spans_at_least_two_values_and_every_schemes_streams(self):
        for size, few, many in [(2, ["--streams", 1, "--scheme", "svd"], ["--scheme", "svd:1"]),
                                (4, ["--streams", 2, "--scheme", "ci:4"], ["--scheme", "ci"])]:
            point = ["--nt", size, "--nr", size, "--cond", 4, "--snr", 10]
            self.assertEqual(self.sim(*point, *few), self.sim(*point, *many))

    def test_each_profile_has_the_rate_of_its_singular_values_and_is_named(self):
        parts = numpy.random.default_rng(1).normal(size=(2, 100000, 4, 4))
        own = numpy.linalg.svd(parts[0] + 1j * parts[1], compute_uv=False)
        own /= own[:, :1]
        near = own[abs(numpy.log(own[:, 3] * 32)) < 0.1]
        native = numpy.column_stack([own[:, :3].clip(1 / 32), numpy.full(len(own), 1 / 32)])
        point = ["--nt", 4, "--nr", 4, "--bits", 16, "--scheme", "y-precoder", "--snr", 21.4,
                 "--min-errors", 20000]
        for profile, values in [("even", 32 ** -numpy.linspace(0, 1, 4)[None]), ("native", native),
                                ("rayleigh", numpy.median(near, axis=0)[None])]:
            path, plot = self.home / f"{profile}.npy", self.home / "plot.svg"
            values = values / numpy.linalg.norm(values, axis=1, keepdims=True)
            numpy.save(path, (values[:, None] * numpy.eye(4)).astype("c8"))
            (expected,) = self.sim(*point, "--channel", path)
            (row,) = self.sim(*point, "--cond", 32, "--profile", profile, "--plot", plot)
            self.assertAgrees(row, expected["ber"], math.log(expected["ber_hi"] / expected["ber"]))
            self.assertEqual(list(row.items())[13], ("profile", profile))
            self.assertIsNone(expected["profile"])
            self.assertIn(f"{profile} profile", plot.read_text())

    def test_with_two_streams_the_profile_changes_nothing(self):
        plot = self.home / "plot.svg"
        rates = {self.sim("--scheme", "svd", "--cond", 4, "--snr", 15, "--profile", profile,
                          "--plot", plot)[0]["ber"] for profile in ("even", "rayleigh", "native")}
        self.assertEqual(len(rates), 1)
        self.assertNotIn("profile", plot.read_text())

    def test_a_key_that_has_no_effect_is_named(self):
        def output(command, *arguments):
            return self.call("xylink", command, "--snr", 5, "-s", "link.bits=4", *arguments)

        self.assertSays(output("sim", "-s", "Link.Pilot-Blocks=2", "-s", "tx.tx_gain=3"),
                        "warning: -s link.pilot_blocks is not used", "-s tx.tx_gain is not used")
        self.assertIn("since --bits overrides it", output("sim", "--bits", 8))
        self.assertIn("warning: -s link.schemes is not used",
                      output("design", "-s", "link.schemes=svd"))
        self.assertNotIn("warning", output("sim", "-s", "link.schemes=svd",
                                           "-c", self.file("link = { pilot_blocks = 2; };")))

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
        self.assertIn("X-Code", plot.read_text())

    def test_a_search_that_cannot_end_is_refused_with_an_snr_at_which_it_can(self):
        ml = ["sim", "--scheme", "svd,ml", "--nt", 8, "--nr", 8, "--bits", 64, "--max-bits", 1]
        refusal = self.call("xylink", *ml, status=2)
        self.assertNotIn("svd,", refusal)
        snr_db = re.search(r"Start --snr at (\d+),", refusal)[1]
        self.assertIn(",ml,", self.call("xylink", *ml, "--snr", snr_db))

    def test_each_mistake_is_named(self):
        for arguments, words in [(["--snr", "10:0:20"], "first:step:last"),
                                 (["--snr", "1:2"], "first:step:last"),
                                 (["--snr", "ten"], "--snr ten"), (["--cond", 0.5], "from 1"),
                                 (["--scheme", "x-code:1"], "even number"),
                                 (["--scheme", "ci:1"], "use ee"), (["--nr", 9], "1 to 8"),
                                 (["--cond", 2, "--singular-values", "1,1"], "only one of"),
                                 (["--singular-values", 1], "have 2. Give that many"),
                                 (["--plot", "a.doc"], ".svg"), (["--channel", "no.npy"], "no.npy"),
                                 (["--profile", "native"], "--cond. Give that too"),
                                 (["--cond", 2, "--profile", "flat"], "even, rayleigh, native"),
                                 (["--streams", "1,2"], "--streams 1,2: this takes one value"),
                                 (["--nt", "2:1:4"], "takes one value"),
                                 (["-s", "link.nr=1,2"], "takes one value"),
                                 (["--max-bits", "1e6,1e7"], "Give one value"),
                                 (["--seed", 1, "--seed", 2], "twice")]:
            self.assertIn(words, self.call("xylink", "sim", *arguments, status=2))
