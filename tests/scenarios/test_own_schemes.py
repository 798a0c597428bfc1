"""A user's own schemes: codebook files, plug-ins and the Python package."""
import json
import math
from concurrent.futures import ThreadPoolExecutor

import numpy

import models
from harness import Run, Scenario, options_for, rows_of, xylink
from plugins import EXAMPLE, build_plugin
from truth import Fixed


def x_code():
    """The paper's (33) for 16-QAM, from its definition."""
    points = models.qam(4) * numpy.exp(-1j * math.atan(1 / 4))
    return numpy.column_stack([points.real, points.imag])


class Codebooks(Scenario):
    def written(self, *codebooks, name="mine", up_to_cond=()):
        path = self.fresh("codebook").with_suffix(".json")
        xylink.write_codebooks(path, name, codebooks, up_to_cond)
        return path

    def test_the_x_code_as_a_file_gives_its_ber_and_theory(self):
        path = self.written(7 * x_code())
        for shape in (["--cond", 4], ["--nt", 4, "--nr", 4, "--bits", 16]):
            mine, built_in = rows_of(self.call(
                "xylink", "sim", "--codebooks", path, "--scheme", "mine,x-code", "--snr", 19,
                "--min-errors", 1e5, *shape))
            self.assertAlmostEqual(mine["ber"] / built_in["ber"], 1, delta=0.002)
        run = self.link({**Fixed(4).keys, "link.schemes": ["mine", "x-code"], "scene.snr_db": 17,
                         "link.codebooks": path, "run.blocks": 300})
        for column in ("ber", "theory_ber"):
            self.assertAlmostEqual(run.schemes()["mine"][column] / run.schemes()["x-code"][column],
                                   1, delta=0.02)

    def test_any_points_are_decided_by_ml_and_have_their_exact_ber(self):
        rng = numpy.random.default_rng(5)
        for bits, snr_db in [(1, 0), (3, 14), (8, 34)]:
            books, name = rng.normal(size=(2, 2 ** bits, 2)) * [1, 0.6] + 0.2, f"random-{bits}"
            xylink.register_codebooks(name, books, [3])
            for cond, book in [(2, books[0]), (5, books[1])]:
                values, points = Fixed(cond).values, book / numpy.sqrt(4 * numpy.mean(book ** 2))
                codec = xylink.Codec(name, numpy.diag(values), bits=2 * bits, snr_db=snr_db)
                sent = rng.integers(2 ** bits, size=(40000, 2))
                y = (codec.encode(sent) * values
                     + 10 ** (-snr_db / 20) * models.gaussians(rng, *sent.shape))
                decided = codec.decode(y, numpy.diag(values))
                nearest = ((y.real[:, None] - points * values) ** 2).sum(-1).argmin(-1)
                self.assertLess(numpy.mean(nearest != decided[:, 0]), 4e-3)
                bers = numpy.unpackbits((sent ^ decided).astype("u1"), axis=1).sum(1) / (2 * bits)
                exact = xylink.exact_rates(name, values, snr_db, bits=2 * bits).ber
                self.assertAlmostEqual(bers.mean(), exact, delta=4 * bers.std() / 200)
                self.assertAlmostEqual(xylink.codebook_rates(book, values, snr_db).ber / exact, 1)

    def test_a_run_keeps_its_file_and_takes_no_other(self):
        path = self.written(x_code(), x_code() * [1, 0.5], up_to_cond=[3])
        config = self.file(f'link = {{ codebooks = ["{path.name}"]; }};')
        run = self.link({"run.blocks": 60, "record.iq": True}, "-c", config)
        self.assertEqual(len(run.schemes()), 6)
        self.assertEqual(run.value("SELECT value FROM meta WHERE key = 'codebook.mine'"),
                         path.read_text())
        path.unlink()
        for command in ("report", "replay"):
            again = Run(self.fresh(command))
            self.call("xylink", command, run.folder, "-o", again.folder)
            self.assertEqual(again.schemes(), run.schemes())
        other = self.link({"run.blocks": 70}, "--codebooks", self.written(x_code()), "--resume",
                          folder=run.folder, status=2)
        self.assertSays(other.output, "the run to resume has a different file for mine")

    def test_ends_whose_files_differ_say_so(self):
        options = [*self.apart(), *options_for({"link.schemes": "mine", "run.blocks": 20})]
        same = self.written(x_code())
        same.write_text(json.dumps(json.loads(same.read_text()), indent=3, sort_keys=True))
        self.start("xylink-tx", *options, "--codebooks", self.written(x_code()))
        self.assertSays(self.call("xylink-rx", *options, "-o", self.fresh("run"), "--codebooks",
                                  self.written(x_code() * [1, 0.9]), status=2),
                        "link.codebooks", "TX has a different file for mine")
        self.call("xylink-rx", *options, "-o", self.fresh("run"), "--codebooks", same)

    def test_a_damaged_file_is_refused_by_its_cause(self):
        good = {"points": [[1, 0], [-1, 0]]}

        def with_books(*books):
            return json.dumps({"name": "mine", "codebooks": books})

        for text, *words in [
                (with_books(good)[:-3], ":1:", "Mend the JSON"), ("[]", "give an object"),
                (json.dumps({"codebooks": [good]}), '"name"'),
                (json.dumps({"name": "mine", "codebooks": good}), "as a list"),
                (with_books(good).replace("mine", "My code"), "lower-case"),
                (with_books(good).replace("mine", "svd"), "svd already"),
                (with_books(), "0 codebooks"), (with_books({"point": []}), 'no key "point"'),
                (with_books({"points": [[1, 0], [0, 1], [1, 1]]}), "codebook 1", "3 points"),
                (with_books({"points": [[i, 0] for i in range(512)]}), "512 points"),
                (with_books({"points": [[1, 0], ["1", 0]]}), "label 1", "two numbers"),
                (with_books({"points": [[1, 0], [1, 0]]}), "labels 0 and 1 are the same"),
                (with_books({"points": [[0, 0], [0, 0]]}), "all 0"),
                (with_books(good, good), "codebook 1", "no up_to_cond"),
                (with_books({**good, "up_to_cond": 3}), "the last one"),
                (with_books(*[{**good, "up_to_cond": 3}] * 2, good), "codebook 2", "must rise"),
                (with_books({**good, "up_to_cond": 3}, {"points": x_code().tolist()}), "same num")]:
            with self.subTest(text=text[:80]):
                path = self.file(text)
                self.assertSays(self.call("xylink", "sim", "--codebooks", path, status=2),
                                path.name, *words)
        self.refused({"link.codebooks": self.file(with_books(good))}, "Set bits to 2")


class Plugins(Scenario):
    def built(self, source=EXAMPLE):
        return build_plugin(self.fresh("plugin"), source)

    @staticmethod
    def closed_form(cond, snr_db):
        values = Fixed(cond).values
        return numpy.mean([math.erfc(math.sqrt(10 ** (snr_db / 10) * value / 2
                                               / sum(1 / each for each in values))) / 2
                           for value in values])

    def test_the_example_is_short_and_gives_its_closed_form_in_the_simulator(self):
        self.assertLess(len(EXAMPLE.splitlines()), 60)
        for row in rows_of(self.call("xylink", "sim", "--plugin", self.built(), "--scheme",
                                     "halfway", "--bits", 4, "--cond", "1.5,4", "--snr", 10,
                                     "--min-errors", 20000)):
            self.assertAlmostEqual(row["ber"] / self.closed_form(row["cond"], 10), 1, delta=0.04)

    def test_the_link_runs_them_and_a_report_needs_none(self):
        # The second flips every bit beyond a condition number of 2, which RX must be told.
        paths = [self.built(), self.built(
            EXAMPLE.replace('"halfway"', '"plain"').replace(".theory = theory", ".plan_entries = 2")
            .replace("*plan = 0;", "*plan = channel->values[0] > 2 * channel->values[1];")
            .replace("& 1 ? -1", "& 1 ^ *plan ? -1")
            .replace("< 0) << 1)", "< 0) << 1) ^ 3 * *plan"))]
        run = self.link({"link.bits": 4, "link.schemes": ["halfway", "plain"], "record.iq": True,
                         "link.plugins": paths, "scene.snr_db": 35, "sweep.cond": 4,
                         "sweep.snr_db": 13, "sweep.min_visits": 3})
        rows = run.schemes()
        for row in rows.values():
            self.assertBetween(row["ber"], self.closed_form(4, 13), self.closed_form(4, 12.3))
        self.assertAlmostEqual(rows["halfway"]["theory_ber"] / self.closed_form(4, 13), 1, delta=.1)
        self.assertBetween(rows["halfway"]["loss_db"], 0, 0.4)
        self.assertEqual((rows["plain"]["theory_ber"], rows["plain"]["loss_db"]), (None, None))
        replayed, reported = Run(self.fresh("replay")), Run(self.fresh("report"))
        replay = ["xylink", "replay", run.folder, "-o", replayed.folder]
        self.assertSays(self.call(*replay, status=2), "halfway is a plug-in", "--plugin")
        self.call(*replay, "--plugin", f"{paths[0]},{paths[1]}")
        for path in paths:
            path.unlink()
        self.call("xylink", "report", run.folder, "-o", reported.folder)
        self.assertEqual([reported.schemes(), replayed.schemes()], [rows, rows])

    def test_one_without_a_theory_gains_nothing_over_its_twin(self):
        twin = EXAMPLE.replace('"halfway"', '"twin"').replace(".theory = theory,", "")
        run = self.link({"link.bits": 4, "link.schemes": ["halfway", "twin"], "scene.snr_db": 30,
                         "link.plugins": [self.built(), self.built(twin)], "sweep.cond": 4,
                         "sweep.snr_db": [8, 12, 16], "sweep.visit_blocks": 2},
                        "--baseline", "halfway", "--at-ber", "0.03,0.01")
        self.assertEqual([round(row["gain_db"] / 0.4) for row in run.table("gains.csv")], [0, 0])

    def test_a_wrong_one_is_refused_by_its_cause(self):
        for path, *words in [
                (self.built(EXAMPLE.replace("XY_PLUGIN(", "#define XY_PLUGIN_VERSION 7\nXY_PLUGIN(")
                            .replace("#define", "#undef XY_PLUGIN_VERSION\n#define")),
                 "version 7", "takes version 1"),
                (self.built("int nothing;"), "no xylink plug-in"),
                (self.file(EXAMPLE), "does not load", "ELF"),
                (self.home / "absent.so", "No such file"),
                (self.built(EXAMPLE.replace(".map = map,", "")), "map and decide"),
                (self.built(), "halfway: it sends QPSK")]:
            self.refused({"link.plugins": path}, *words)
        wide = self.built(EXAMPLE.replace(".theory = theory", ".plan_entries = 257"))
        self.assertSays(self.link({"link.plugins": wide, "link.bits": 4}, status=2).output,
                        "needs 9 bits", "at most 256 codebooks")


class Python(Scenario):
    def test_the_svd_is_numpys_for_any_batch_and_shape(self):
        rng = numpy.random.default_rng(6)
        for shape in [(2, 2), (5, 3, 4), (3, 7, 8, 2), (17, 2, 1), (0, 2, 2)]:
            h = models.gaussians(rng, *shape)
            ours = xylink.svd(h)
            for own, theirs in zip(ours, numpy.linalg.svd(h, full_matrices=False)):
                self.assertEqual(own.shape, theirs.shape)
            numpy.testing.assert_allclose(ours[1], numpy.linalg.svd(h)[1], rtol=1e-4)
            numpy.testing.assert_allclose(ours[0] * ours[1][..., None, :] @ ours[2], h, atol=1e-4)

    def test_every_scheme_returns_its_labels(self):
        rng = numpy.random.default_rng(7)
        h = models.gaussians(rng, 3, 7, 2, 2)
        for scheme in xylink.schemes()[:19]:
            codec = xylink.Codec(scheme, h, bits=8, snr_db=80)
            labels = rng.integers(1 << codec.label_bits[:, :, None].astype(int), size=(3, 7, 6, 2))
            received = codec.encode(labels) @ (h @ codec.precoder).swapaxes(-1, -2)
            numpy.testing.assert_array_equal(codec.decode(received), labels, scheme)

    def test_threads_may_share_a_codec_and_any_split_of_the_uses_gives_the_same(self):
        rng = numpy.random.default_rng(3)
        h = rng.normal(size=(19, 2, 2)) + 1j * rng.normal(size=(19, 2, 2))
        labels = rng.integers(256, size=(24, 19, 1111, 2))
        for scheme in ("svd", "adaptive", "thp"):
            codec = xylink.Codec(scheme, h, bits=8, snr_db=20)
            with ThreadPoolExecutor(4) as pool:
                symbols = list(pool.map(codec.encode, labels))
            for own, shared in zip(labels, symbols):
                parts = [codec.encode(own[:, first:first + 100]) for first in range(0, 1111, 100)]
                numpy.testing.assert_array_equal(shared, numpy.concatenate(parts, axis=1))

    def test_exact_rates_broadcast(self):
        bers = xylink.exact_rates("svd", [[[1, 1]], [[2, 2]]], [0, 5, 10], bits=4).ber
        numpy.testing.assert_allclose(bers, [[math.erfc(value * 10 ** (snr / 20) / 2) / 2
                                              for snr in (0, 5, 10)] for value in (1, 2)])

    def test_a_mistake_raises_with_its_cause(self):
        codec = xylink.Codec("alamouti", numpy.eye(2), bits=4, snr_db=10)
        for mistake, words in [
                (lambda: xylink.svd([1, 2]), "nr, nt"),
                (lambda: xylink.svd(numpy.eye(9)), "1 to 8"),
                (lambda: xylink.svd([[math.nan]]), "not finite"),
                (lambda: xylink.Codec("z", numpy.eye(2), bits=4, snr_db=1), "no scheme"),
                (lambda: xylink.Codec("ml", 1e20 * numpy.eye(2), bits=4, snr_db=1), "Scale it"),
                (lambda: codec.encode([[0, 1]]), "2 at a time"),
                (lambda: codec.encode(numpy.zeros((2, 2))), "whole numbers"),
                (lambda: codec.decode(numpy.zeros((2, 1))), r"Give \(2, 2\)"),
                (lambda: xylink.exact_rates("svd", [1], 0, bits=4, nr=2, nt=2), "each antenna"),
                (lambda: xylink.codebook_rates([1j, 1], [1, 1], 0), "real values"),
                (lambda: xylink.load(self.home), "Name the folder of a run")]:
            with self.assertRaisesRegex(xylink.XylinkError, words):
                mistake()

    def test_a_run_loads_whole(self):
        channel = Fixed(5, 4, 4)
        made = self.link({**channel.keys, "run.blocks": 20, "record.channel": True,
                          "scene.snr_db": 18})
        run = xylink.load(made.folder)
        self.assertEqual((len(run.blocks), len(run.tones)), (20, 20 * 52 * 2))
        self.assertEqual(run.channel.shape, (20, 56, 4, 4))
        self.assertEqual(run.tones.groupby("scheme").errors.sum().to_dict(),
                         {name: row["errors"] for name, row in made.schemes().items()})
        self.assertEqual(set(run.tones.tone), set(range(-28, 29)) - {0, 7, -7, 21, -21})
        numpy.testing.assert_allclose(run.tones.groupby("pair").beta.median(), [5, 5 ** (1 / 3)],
                                      rtol=0.02)
        self.assertIsNone(xylink.load(self.link({"run.blocks": 5}).folder).channel)
