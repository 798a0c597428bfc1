"""The open-loop baselines and gmd; more RX than TX antennas; imperfect channel knowledge."""
import numpy

import models
from harness import SCHEMES, Scenario, long_running, rows_of, sample, text_of, xylink
from truth import Fixed

BASELINES = ["zf", "mmse", "ml", "alamouti", "gmd"]


class AgainstNumPy(Scenario):
    def test_the_simulator_and_the_theory_match_an_independent_model(self):
        rng = numpy.random.default_rng(1)
        for scheme, nt, nr, bits, cond, snr_db in [
                *[(name, 2, 2, 8, 4, 17) for name in BASELINES],
                *[(name, 2, 3, 4, 2, 5) for name in BASELINES],
                *[(name, 4, 4, 8, 6, 11) for name in ("zf", "mmse", "ml", "gmd")],
                ("gmd", 4, 4, 16, 12, 18), ("mmse", 3, 3, 12, 3, 15), ("alamouti", 2, 1, 4, 1, 12)]:
            with self.subTest(scheme=scheme, nt=nt, nr=nr):
                values = Fixed(cond, nt, nr).values
                h = models.channels(rng, 30000, nr, nt, values)
                # Beyond two streams, the test below vouches for gmd's precoder.
                precoder = (xylink.Codec("gmd", h, bits=bits, snr_db=0).precoder if nt > 2
                            else None)
                bers = models.wrong_bits(scheme, h, bits, snr_db, rng, precoder) / bits
                spread = 3.5 * bers.std() / numpy.sqrt(len(bers))
                self.assertLess(spread, 0.15 * bers.mean())
                (row,) = rows_of(self.call(
                    "xylink", "sim", "--scheme", scheme, "--nt", nt, "--nr", nr, "--bits", bits,
                    "--singular-values", text_of(values), "--snr", snr_db, "--min-errors", 2e5))
                exact = xylink.exact_rates(scheme, values, snr_db, bits=bits, nt=nt, nr=nr).ber
                self.assertAlmostEqual(row["ber"], bers.mean(), delta=spread)
                self.assertAlmostEqual(exact / row["ber"], 1, delta=0.025)

    def test_gmd_leaves_an_even_diagonal(self):
        rng = numpy.random.default_rng(2)
        for nr, nt, streams in [(2, 2, 2), (3, 5, 3), (8, 8, 8), (6, 4, 3)]:
            h = models.gaussians(rng, 50, nr, nt)
            precoder = xylink.Codec("gmd", h, bits=2 * streams, snr_db=20, streams=streams).precoder
            mean = numpy.linalg.svd(h)[1][:, :streams].prod(-1) ** (1 / streams)
            diagonal = numpy.diagonal(numpy.linalg.qr(h @ precoder)[1], axis1=1, axis2=2)
            numpy.testing.assert_allclose(abs(diagonal) / mean[:, None], 1, atol=1e-3)
            numpy.testing.assert_allclose(models.adjoint(precoder) @ precoder - numpy.eye(streams),
                                          0, atol=1e-4)

    def test_ml_decides_as_an_exhaustive_search_does(self):
        rng = numpy.random.default_rng(3)
        for nt, nr, bits in [(1, 2, 6), (2, 2, 4), (2, 3, 6), (3, 3, 4), (4, 5, 2), (6, 6, 2)]:
            h, points = models.gaussians(rng, 300, nr, nt), models.qam(bits) / numpy.sqrt(nt)
            y = (models.times(h, points[rng.integers(len(points), size=(300, nt))])
                 + 0.4 * models.gaussians(rng, 300, nr))
            ours = xylink.Codec("ml", h, bits=bits * nt, snr_db=8).decode(y[:, None])[:, 0]
            numpy.testing.assert_array_equal(ours, models.exhaustive(h, y, points))


class OverTheLink(Scenario):
    def check_sweep(self, schemes, nt, nr, conds):
        for cond in conds:
            for scheme in schemes:
                channel = Fixed(cond, nt, nr)
                snr_db = round(channel.snr_for(scheme, 5e-3), 2)
                # The room turns V, so that the blocks meet the mean over it.
                (row,) = self.link({
                    "link.nt": nt, "link.nr": nr, "link.bits": channel.shape[3],
                    "link.schemes": scheme, "scene.model": "rayleigh", "scene.snr_db": snr_db + 14,
                    "scene.delay_spread_ns": 60, "scene.doppler_hz": 1, "scene.clock_ppm": 4,
                    "sweep.cond": cond, "sweep.snr_db": snr_db, "sweep.min_visits": 15,
                }).table("ber.csv")
                print(f"  {nt}x{nr}, {scheme} at cond {cond}: {row['loss_db']:.2f} dB")
                with self.subTest(scheme=scheme, cond=cond):
                    self.assertBetween(row["loss_db"], -0.1, 0.45 if scheme == "zf" else 0.3)
                    self.assertBetween(channel.loss(scheme, snr_db, row["ber"]), -0.7, 0.7)

    def test_the_baselines_lose_little(self):
        self.check_sweep(BASELINES, 2, 2, sample([1, 2, 4, 12], 2))

    @long_running
    def test_the_papers_schemes_lose_little_from_two_antennas_to_four(self):
        self.check_sweep(SCHEMES, 2, 4, [1, 2, 4, 12])

    def test_every_kind_of_shape_links_and_agrees_with_its_theory(self):
        for nt, nr, bits, snr_db, schemes, more in sample([
                (1, 2, 4, 11, ["svd", "zf", "ml", "gmd"], {}),
                (2, 1, 4, 14, ["alamouti", "svd"], {}),
                (2, 4, 8, 12, [*BASELINES, "adaptive", "thp"], {"link.csi": "reciprocity"}),
                (4, 4, 8, 10, ["zf", "mmse", "ml"], {}), (4, 4, 16, 22, ["ml", "gmd"], {}),
                (4, 8, 16, 11, ["ml", "x-precoder"], {}),
                (2, 8, 8, 8, ["alamouti", "y-code"], {})], 0, 1, 2, 3):
            with self.subTest(nt=nt, nr=nr):
                run = self.link({"link.nt": nt, "link.nr": nr, "link.bits": bits, **more,
                                 "link.schemes": schemes, "scene.model": "rayleigh",
                                 "scene.snr_db": snr_db, "run.blocks": 20 * len(schemes)})
                self.assertEqual(run.lost(), {})
                self.assertEqual(run.causes(), set())
                for row in run.table("ber.csv"):
                    self.assertBetween(row["loss_db"], -0.2, 0.5)


class ImperfectKnowledge(Scenario):
    def test_an_error_in_the_simulator_matches_numpy_and_spares_the_open_loop(self):
        rng, error_db, snr_db = numpy.random.default_rng(4), -15, 16
        h = models.gaussians(rng, 100000, 2, 2)
        guess = h + 10 ** (error_db / 20) * models.gaussians(rng, *h.shape)
        bers = models.wrong_bits("gmd", h, 8, snr_db, rng, models.gmd_of_two(guess)) / 8
        options = ["sim", "--scheme", "gmd,zf", "--snr", snr_db, "--min-errors", 2e5]
        exact, rough = (rows_of(self.call("xylink", *options, *more))
                        for more in ([], ["--csi-error-db", error_db]))
        self.assertAlmostEqual(rough[0]["ber"], bers.mean(), delta=4 * bers.std() / 316)
        self.assertGreater(rough[0]["ber_lo"], exact[0]["ber_hi"])
        self.assertEqual((rough[1]["errors"], rough[1]["csi_error_db"]), (exact[1]["errors"], -15))

    def test_coarse_feedback_leaks_more_and_is_named_as_the_cause(self):
        keys = {**Fixed(4).keys, "link.schemes": ["y-precoder", "zf"], "scene.snr_db": 19,
                "run.blocks": 100}
        runs = [self.link({**keys, "link.feedback_bits": bits}) for bits in (8, 4, 2)]
        leaks = [run.value("SELECT avg(leak) FROM blocks") for run in runs]
        self.assertEqual(leaks, sorted(leaks))
        self.assertEqual(runs[0].findings(), [])
        self.assertSays(runs[2].findings()[0], "on purpose", "link.feedback_bits = 2")
        self.assertEqual(runs[2].causes(), set())
        self.assertAlmostEqual(*[run.schemes()["zf"]["ber"] for run in runs[::2]], delta=1e-3)
        self.refused({"link.feedback_bits": 4, "link.csi": "reciprocity"}, "link.feedback_bits")

    def test_a_delay_adds_age_and_keeps_the_slots(self):
        for csi in ("feedback", "reciprocity"):
            keys = {"link.schemes": "y-precoder", "scene.model": "rayleigh", "scene.snr_db": 24,
                    "scene.doppler_hz": 2, "link.predict": False, "link.csi": csi,
                    "run.blocks": 300}
            fresh, old = (self.link({**keys, "link.csi_delay_ms": ms}) for ms in (0, 50))
            rows = [run.schemes()["y-precoder"] for run in (fresh, old)]
            self.assertBetween(rows[1]["age_ms"] - rows[0]["age_ms"], 50, 52.6)
            self.assertEqual(rows[1]["mbit_s"], rows[0]["mbit_s"])
            self.assertGreater(rows[1]["leak_db"], rows[0]["leak_db"] + 10)
            self.assertSays(old.output, "link.csi_delay_ms = 50", "Lower link.csi_delay_ms")
