"""Where the reference tables come from, and a check that shares no code with them or with xylink.

beta.csv and rayleigh.csv were computed when xylink was designed, before any of its code, by
numerical integration over the exact ML decision regions, and spot-checked by simulation with
exhaustive ML. ../unit/lib/fig5_rates.inc holds rows for the same channels as beta.csv.

- beta.csv is the paper's Fig. 5: 2x2, 8 bits, 26 dB, and squared singular values that sum to 1.
- rayleigh.csv is the mean over i.i.d. Rayleigh channels. `rel_err` is its standard error.
- The rows of arith-mber, thp and e-dmin rest on approximations that hold to about 6%.

Here a sample of the rows is integrated again, from the paper's definitions, with NumPy alone."""
import math
import re
import unittest
from pathlib import Path

import numpy

from harness import rows_of

HERE = Path(__file__).parent


def gray(index):
    return index ^ index >> 1


def x_codebook(angle):
    """Two 4-PAM symbols, rotated. At an angle of 0 it is plain svd."""
    first, second = numpy.divmod(numpy.arange(16), 4)
    cosine, sine = math.cos(angle), math.sin(angle)
    rotation = numpy.array([[cosine, sine], [-sine, cosine]])
    return (rotation @ [first - 1.5, second - 1.5]).T / math.sqrt(5), 4 * gray(first) + gray(second)


def y_codebook(share):
    """16-PAM on the strong axis, and its parity on the weak one."""
    index = numpy.arange(16)
    strong = (index - 7.5) * math.sqrt((1 - share) / 2 / 21.25)
    return numpy.stack([strong, (-1) ** index * math.sqrt(share / 2)], 1), gray(index)


# For one real pair of a 2x2 link at 8 bits, which has half of the power.
CODEBOOKS = {"svd": x_codebook(0), "x-code": x_codebook(math.atan(1 / 4)),
             "y-code": y_codebook(0.22)}


def ber(scheme, strong, weak, snr_db, rays=360):
    """Along each ray from the point sent, find where the nearest point changes. The Gaussian mass
    between two radii has a closed form, so only the angle is summed."""
    points, labels = CODEBOOKS[scheme]
    points = points * [strong, weak] * math.sqrt(2 * 10 ** (snr_db / 10))
    angles = 2 * math.pi * (numpy.arange(rays) + 0.5) / rays
    wrong_bits = numpy.array([[bin(a ^ b).count("1") for b in labels] for a in labels])
    offsets = points[None] - points[:, None]
    # At radius r, point j is the nearest where heights[j] - r slopes[j] is least.
    heights = (offsets ** 2).sum(-1)[:, None] / 2
    slopes = numpy.einsum("ijk,kr->irj", offsets, [numpy.cos(angles), numpy.sin(angles)])
    with numpy.errstate(all="ignore"):
        steeper = slopes[..., :, None] - slopes[..., None, :]
        crossings = (heights[..., :, None] - heights[..., None, :]) / steeper
    enters = numpy.where(steeper > 0, crossings, 0).max(-1)
    leaves = numpy.where(steeper < 0, crossings, numpy.inf).min(-1)
    mass = (leaves > enters) * (numpy.exp(-enters ** 2 / 2) - numpy.exp(-leaves ** 2 / 2))
    return (mass * wrong_bits[:, None]).sum(-1).mean() / 4


def rayleigh_ber(scheme, snr_db, nodes=14):
    """The eigenvalues a > b of a 2x2 Wishart matrix have the density (a - b)^2 exp(-a - b)."""
    gaps, gap_weights = numpy.polynomial.laguerre.laggauss(8)
    steps, step_weights = numpy.polynomial.legendre.leggauss(nodes)
    total = 0
    for log_b, weight in zip(-4.5 + 6 * steps, 6 * step_weights):
        b = math.exp(log_b)
        total += weight * b * math.exp(-2 * b) * sum(
            gap_weight * gap ** 2 * ber(scheme, math.sqrt(b + gap), math.sqrt(b), snr_db, 60)
            for gap, gap_weight in zip(gaps, gap_weights))
    return total


class References(unittest.TestCase):
    def test_rows_against_condition_number_are_reproduced_within_1_percent(self):
        rows = [(row["scheme"], row["beta"], row["ber"])
                for row in rows_of((HERE / "beta.csv").read_text())]
        figure_5 = (HERE.parent / "unit" / "lib" / "fig5_rates.inc").read_text()
        rows += [(scheme, float(beta), float(value)) for scheme, beta, value in re.findall(
            r'{"(\S+)", (\S+), (\S+),', figure_5)]
        rows = [row for row in rows if row[0] in CODEBOOKS and row[1] in (2, 5, 12)]
        self.assertEqual(len(rows), 18)
        for scheme, beta, value in rows:
            weak = 1 / math.hypot(1, beta)
            self.assertAlmostEqual(ber(scheme, beta * weak, weak, 26) / value, 1, delta=0.01,
                                   msg=(scheme, beta))

    def test_rayleigh_rows_are_reproduced_within_their_error(self):
        rows = [row for row in rows_of((HERE / "rayleigh.csv").read_text())
                if row["scheme"] in CODEBOOKS and row["snr_db"] in (10, 20)
                and (row["nt"], row["bits_per_use"], row["streams"]) == (2, 8, 2)]
        self.assertEqual(len(rows), 6)
        for row in rows:
            self.assertAlmostEqual(rayleigh_ber(row["scheme"], row["snr_db"]) / row["ber"], 1,
                                   delta=0.005 + 3 * row["rel_err"], msg=row)
