"""The complex precoders: max-dmin, max-dmin-real, e-dmin, and a user's own."""
import itertools
import json
from pathlib import Path

import numpy

import models
from harness import Run, Scenario, long_running, rows_of, sample, xylink
from truth import Fixed


def words_of(scheme, beta, bits):
    """Every pair of labels, and what it puts on the two subchannels."""
    labels = numpy.array(list(itertools.product(range(2 ** bits), repeat=2)))
    return labels, xylink.Codec(scheme, numpy.diag([1, 1 / beta]), bits=2 * bits,
                                snr_db=20).encode(labels).astype(complex)


def least_squared_distance(points):
    return min(numpy.sum(abs(points[i + 1:] - point) ** 2, axis=1).min()
               for i, point in enumerate(points[:-1]))


def searched_distance(beta, levels, is_real, rng):
    """The best of many random angles, from the differences between words."""
    steps = numpy.arange(1 - levels, levels)
    one = (steps[:, None] + 1j * steps * (not is_real)).ravel()
    first, second = (part.ravel() for part in numpy.meshgrid(numpy.unique(one), numpy.unique(one)))
    kept = (first != 0) | (second != 0)
    first, second, best = first[kept], second[kept], 0
    for psi, theta, phi in rng.uniform(0, [numpy.pi / 2, numpy.pi / 4, numpy.pi / 4], (500, 3)):
        turned = second * numpy.exp(1j * phi * (not is_real))
        strong = numpy.cos(psi) * (numpy.cos(theta) * first + numpy.sin(theta) * turned)
        weak = numpy.sin(psi) / beta * (numpy.cos(theta) * turned - numpy.sin(theta) * first)
        best = max(best, (abs(strong) ** 2 + abs(weak) ** 2).min() * 6 / (levels ** 2 - 1))
    return best


class Designs(Scenario):
    def test_they_reach_the_reference_distances(self):
        for row in rows_of(Path(__file__).with_name("max-dmin.csv").read_text()):
            scheme = "max-dmin-real" if row["family"] == "real" else "max-dmin"
            _, sent = words_of(scheme, row["beta"], int(numpy.log2(row["qam"])))
            self.assertAlmostEqual(numpy.mean(numpy.sum(abs(sent) ** 2, axis=1)), 1, places=5)
            # A plan has 256 steps of beta, and each is designed for its middle.
            self.assertGreater(least_squared_distance(sent * [1, 1 / row["beta"]]),
                               0.992 * row["d2"], row)

    def test_no_random_search_beats_them_at_64_qam(self):
        rng = numpy.random.default_rng(1)
        for beta, is_real in sample(itertools.product((1.2, 5, 14, 30, 60), (False, True)), 4, 7):
            _, sent = words_of("max-dmin" + "-real" * is_real, beta, 6)
            self.assertGreater(least_squared_distance(sent * [1, 1 / beta]),
                               0.985 * searched_distance(beta, 8, is_real, rng))


class Decoders(Scenario):
    def setUp(self):
        super().setUp()
        # The second has its symbols the other way round, which a decoder must swap back.
        xylink.register_precoders(
            "turned", [[[1, 0.4 + 0.3j], [0.2j, 0.9]], [[0.05j, 1], [1, 0.1]]], [3])
        xylink.register_precoders("crossed", [[[0, 1], [1, 0]]])

    def test_they_match_an_exhaustive_search_and_their_theory(self):
        rng = numpy.random.default_rng(4)
        cases = [("max-dmin", 2, 2, 6), ("max-dmin", 4, 5, 17), ("max-dmin", 4, 20, 19),
                 ("max-dmin", 6, 13, 29), ("max-dmin-real", 4, 2, 14), ("max-dmin-real", 6, 8, 27),
                 ("e-dmin", 4, 2, 14), ("turned", 4, 2, 16), ("turned", 2, 6, 16),
                 ("crossed", 4, 30, 36)]
        for scheme, bits, cond, snr_db in cases:
            with self.subTest(scheme=scheme, bits=bits, cond=cond):
                values, (labels, sent) = Fixed(cond).values, words_of(scheme, cond, bits)
                codec = xylink.Codec(scheme, numpy.diag(values), bits=2 * bits, snr_db=snr_db)
                chosen = rng.integers(len(labels), size=3000 if bits == 6 else 20000)
                points, noise = sent * values, 10 ** (-snr_db / 10)
                y = points[chosen] + noise ** 0.5 * models.gaussians(rng, len(chosen), 2)
                distances = numpy.sum(abs(points) ** 2, axis=1) - 2 * (y @ points.conj().T).real
                decided = codec.decode(y, numpy.diag(values))
                self.assertLess(numpy.any(decided != labels[distances.argmin(1)], axis=1).mean(),
                                0.01)
                wrong = numpy.unpackbits((labels[chosen] ^ decided).astype("u1"), axis=1)
                bers = wrong.sum(1) / (2 * bits)
                exact = xylink.exact_rates(scheme, values, snr_db, bits=2 * bits).ber
                self.assertAlmostEqual(bers.mean(), exact,
                                       delta=4 * bers.std() / len(bers) ** 0.5 + 0.02 * exact)
                llrs = codec.llrs(y[:300], numpy.diag(values))
                for stream, bit in itertools.product(range(2), range(bits)):
                    ones = labels[:, stream] >> bit & 1 == 1
                    exact = (distances[:300, ones].min(1) - distances[:300, ~ones].min(1)) / noise
                    numpy.testing.assert_allclose(llrs[:, stream, bit], exact.clip(-31.75, 31.75),
                                                  atol=0.25, rtol=0.03)

    def test_a_size_that_has_no_design_is_refused(self):
        self.assertSays(self.call("xylink", "sim", "--scheme", "max-dmin", "--bits", 16, status=2),
                        "up to 64-QAM", "from 4 to 12")


class OverTheLink(Scenario):
    def test_they_lose_under_0_3_db_on_clean_radios(self):
        cases = [(bits, cond, snr_db + more_db) for bits, snr_db in ((4, 7), (8, 15), (12, 22))
                 for cond, more_db in ((1.5, 0), (5, 2), (20, 4))]
        for bits, cond, snr_db in sample(cases, 1, 4, 8):
            run = self.link({**Fixed(cond).keys, "link.schemes": "max-dmin,max-dmin-real",
                             "link.bits": bits, "scene.snr_db": snr_db, "run.blocks": 300})
            for row in run.schemes().values():
                with self.subTest(bits=bits, cond=cond, scheme=row["scheme"]):
                    self.assertBetween(row["loss_db"], -0.1, 0.3)

    def test_a_code_works_at_4x4(self):
        run = self.link({"link.nt": 4, "link.nr": 4, "link.bits": 16, "link.code": "ldpc-1/2",
                         "link.schemes": "max-dmin,e-dmin", "scene.model": "fixed",
                         "scene.singular_values": [3, 2, 1.4, 1.2], "scene.snr_db": 13,
                         "run.blocks": 40})
        for row in run.schemes().values():
            self.assertGreater(row["ber"], 0.01)
            self.assertEqual(row["bler"], 0)


class Files(Scenario):
    def written(self, *codebooks):
        path = self.fresh("precoder").with_suffix(".json")
        path.write_text(json.dumps({"name": "mine", "codebooks": codebooks}))
        return path

    def test_the_identity_is_svd_in_the_simulator_and_in_a_stored_run(self):
        path = self.written({"matrix": [[2, 0], [[0, 0], [0, 2]]]})
        mine, svd = rows_of(self.call("xylink", "sim", "--codebooks", path, "--scheme", "mine,svd",
                                      "--cond", 2, "--snr", 15, "--min-errors", 1e5))
        self.assertAlmostEqual(mine["ber"] / svd["ber"], 1, delta=0.02)
        run = self.link({**Fixed(2).keys, "link.schemes": "mine,svd", "link.codebooks": path,
                         "scene.snr_db": 15, "run.blocks": 100})
        path.unlink()
        again = Run(self.fresh("report"))
        self.call("xylink", "report", run.folder, "-o", again.folder)
        self.assertAlmostEqual(again.schemes()["mine"]["theory_ber"]
                               / run.schemes()["svd"]["theory_ber"], 1, delta=0.04)

    def test_a_wrong_matrix_is_refused_by_its_cause(self):
        good = {"matrix": [[1, 0], [0, 1]]}
        for codebooks, cause in [
                ([{"matrix": [1, 0, 0, 1]}], "two rows of two entries"),
                ([{"matrix": [[1, "1j"], [0, 1]]}], "row 1, column 2"),
                ([{"matrix": [[1, 0], [1, 0]]}], "column 2 of its matrix is 0"),
                ([{"matrix": [[0, 0], [0, 0]]}], "all 0"), ([good, good], "no up_to_cond"),
                ([{**good, "up_to_cond": 2}, {"points": [[1, 0], [-1, 0]]}], "in every")]:
            self.assertSays(self.call("xylink", "sim", "--codebooks", self.written(*codebooks),
                                      status=2), "codebook ", cause)

    @long_running
    def test_256_ranges_report_as_the_design_that_they_copy(self):
        edges = numpy.geomspace(1, 3.214, 256)
        turn, tilt = numpy.exp(0.25j * numpy.pi), (2 ** 0.5 - 1) * (edges[1:] * edges[:-1]) ** 0.5
        path = self.fresh("copy").with_suffix(".json")
        xylink.write_precoders(path, "copy", [
            *([[1, turn], [-t, t * turn]] for t in tilt),
            [[1, 0.517638 * turn ** (1 / 3)], [0, 0]]], edges[1:])
        run = self.link({"link.schemes": "copy,e-dmin", "link.codebooks": path, "link.bits": 4,
                         "scene.model": "rayleigh", "scene.doppler_hz": 8, "scene.snr_db": 9,
                         "run.blocks": 400}).schemes()
        self.assertAlmostEqual(run["copy"]["theory_ber"] / run["e-dmin"]["theory_ber"], 1,
                               delta=0.04)
