"""How often the 95% intervals hold the truth on a fading channel."""
import os
import unittest
from collections import Counter

from harness import Run, Scenario

SEEDS = int(os.environ.get("XYLINK_COVERAGE", 0))
DOPPLER_HZ, LEARNT_S = 8, 0.5
KEYS = {"link.schemes": ["svd", "y-precoder"], "scene.model": "rayleigh", "scene.snr_db": 22,
        "scene.doppler_hz": DOPPLER_HZ, "run.seconds": 7.5}


def points_of(run):
    """Each scheme's total, and the bins that a figure would draw."""
    totals = run.schemes()
    yield from (((scheme, None), row) for scheme, row in totals.items())
    for row in run.table("ber_vs_cond.csv"):
        if row["pair"] == 0:
            yield (row["scheme"], round(row["cond_lo"], 2)), {
                **row, "drawn": row["bits"] > 2e-3 * totals[row["scheme"]]["bits"]}


class Coverage(Scenario):
    @unittest.skipUnless(SEEDS, "make coverage runs it")
    def test_the_intervals_of_a_report_that_is_long_enough_hold_the_truth(self):
        runs = [self.link({**KEYS, "scene.seed": 100 + seed}) for seed in range(SEEDS)]
        bits, errors = Counter(), Counter()
        for key, row in (point for run in runs for point in points_of(run)):
            bits[key] += row["bits"]
            errors[key] += row["errors"]
        for cycles in 1, 4, 20, None:
            held, given, long_enough = Counter(), Counter(), 0
            for run in runs:
                if cycles:
                    window, part = f"{LEARNT_S}:{LEARNT_S + cycles / DOPPLER_HZ}", self.fresh("out")
                    run = Run(part, output=self.call("xylink", "report", run.folder, "--time",
                                                     window, "-o", part))
                long_enough += "Too short" not in run.output
                for key, row in points_of(run):
                    if row.get("drawn", True) and row["ber_hi"] is not None and bits[key]:
                        kind = "bins" if key[1] else "totals"
                        given[kind] += 1
                        held[kind] += row["ber_lo"] <= errors[key] / bits[key] <= row["ber_hi"]
            shares = {kind: held[kind] / given[kind] for kind in given}
            print(f"  {cycles or 60} cycles: {long_enough} of {SEEDS} long enough;",
                  ", ".join(f"{share:.0%} of {given[kind]} {kind}"
                            for kind, share in shares.items()))
            self.assertEqual(long_enough, 0 if cycles else SEEDS)
            self.assertTrue(cycles or min(shares.values()) >= 0.92, shares)
