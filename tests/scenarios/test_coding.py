"""Soft output and the LDPC codes, in the simulator and over the link. coded.csv has the SNRs for a
BLER of 1e-2 from an independent simulation, with floating-point LLRs and sum-product decoding."""
import math
import re
from pathlib import Path

import numpy

import models
from harness import THOROUGH, Run, Scenario, rows_of, sample, text_of, xylink
from truth import Fixed

REFERENCE = rows_of((Path(__file__).parent / "coded.csv").read_text())


def threshold(points):
    """The SNR at which these (SNR, BLER) cross 1e-2."""
    blers, snrs = zip(*sorted((math.log(max(bler, 1e-4)), snr) for snr, bler in points))
    return numpy.interp(math.log(1e-2), blers, snrs, math.nan, math.nan)


def designed_points(design):
    """x-bicm's or y-bicm-rows' 16 points."""
    share, *angle = map(float, re.findall(r"\d+\.\d+", design))
    if angle:
        turned = models.qam(4) * numpy.exp(-1j * math.radians(angle[0]))
        points = numpy.column_stack([turned.real, turned.imag])
    else:
        columns = numpy.argsort([i ^ i >> 1 for i in range(8)])
        points = numpy.array([[2 * column + row - 7.5, row - 0.5]
                              for column in columns for row in (0, 1)])
    return points / points.std(0) * numpy.sqrt([1 - share, share])


class SoftOutput(Scenario):
    def test_llrs_are_those_of_an_exhaustive_search(self):
        rng = numpy.random.default_rng(1)
        xylink.register_codebooks("soft", [rng.normal(size=(8, 2))])
        for scheme, bits, snr_db in [
                *[(name, bits, 1.5 * bits + more) for more in (-4, 4) for bits in (4, 8, 12)
                  for name in ("svd", "x-code", "x-precoder", "y-code", "y-precoder", "y-exact",
                               "ee", "svd-loaded", "svd-bicm", "adaptive")],
                ("y-code", 16, 30), ("x-code", 16, 26), ("y-code", 2, 0), ("soft", 6, 12)]:
            h = models.gaussians(rng, 2 if bits == 16 else 20, 2, 2)
            codec = xylink.Codec(scheme, h, bits=bits, snr_db=snr_db)
            noise, effective = 10 ** (-snr_db / 10), h @ codec.precoder
            # Every word: its low bits are the first stream's label.
            first, words = codec.label_bits[:, :1].astype(int), numpy.arange(2 ** bits)
            labels = numpy.stack([words % (1 << first), words >> first], axis=-1)
            images = codec.encode(labels) @ effective.swapaxes(1, 2)
            y = (images[:, rng.integers(2 ** bits, size=16)]
                 + math.sqrt(noise) * models.gaussians(rng, len(h), 16, 2))
            metrics = (abs(y[:, :, None] - images[:, None]) ** 2).sum(-1) / noise
            ours = codec.llrs(y)
            for stream, bit in numpy.ndindex(ours.shape[2:]):
                ones = (labels[:, None, :, stream] >> bit & 1) == 1
                exact = (numpy.where(ones, metrics, 1e9).min(-1)
                         - numpy.where(ones, 1e9, metrics).min(-1)).clip(-31.75, 31.75)
                carried = bit < codec.label_bits[:, stream]
                numpy.testing.assert_allclose(ours[carried, :, stream, bit], exact[carried],
                                              atol=2 / 4, err_msg=f"{scheme}, {bits} bits")

    def test_the_llrs_of_the_rest_are_as_sure_as_they_claim_or_are_refused(self):
        rng = numpy.random.default_rng(2)
        h = models.gaussians(rng, 500, 3, 2)
        for scheme in ("zf", "mmse", "alamouti", "arith-mber"):
            codec = xylink.Codec(scheme, h, bits=4, snr_db=3)
            labels = rng.integers(4, size=(500, 100, 2))
            llrs = codec.llrs(codec.encode(labels) @ (h @ codec.precoder).swapaxes(1, 2)
                              + 10 ** (-3 / 20) * models.gaussians(rng, 500, 100, 3))
            wrong = (llrs < 0) != (labels[..., None] >> numpy.arange(2) & 1)
            claimed = 1 / (1 + numpy.exp(abs(llrs)))
            self.assertAlmostEqual(wrong.mean() / claimed.mean(), 1, delta=0.06, msg=scheme)
        for scheme, why in [("ml", "best word"), ("gmd", "hard decisions"), ("thp", "modulo")]:
            self.refused({"link.schemes": scheme, "link.code": "ldpc-1/2"}, "no soft output", why)


class Thresholds(Scenario):
    def simulated(self, row):
        scheme, more = row["scheme"], []
        if scheme in ("x-bicm", "y-bicm-rows"):
            more = ["--codebooks", self.fresh("codebook")]
            xylink.write_codebooks(more[1], scheme, [designed_points(row["design"])])
        return threshold((point["snr_db"], point["bler"]) for point in rows_of(self.call(
            "xylink", "sim", "--scheme", scheme, "--bits", row["bits"], "--cond", row["cond"],
            "--code", f"ldpc-{row['rate']}", "--min-errors", 200, "--max-bits", 4e7, *more,
            "--snr", text_of([row["snr_db"] + step for step in (-0.15, 0.05, 0.18, 0.3)]))))

    def test_the_simulator_meets_the_reference(self):
        losses = []
        for row in sample(REFERENCE, 0, 30, 61, 90, 123):
            with self.subTest(**row):
                losses.append(self.simulated(row) - row["snr_db"])
                self.assertBetween(losses[-1], -0.15, 0.3)
        print(f"  {len(losses)} rows: {numpy.nanmin(losses):.2f} to {numpy.nanmax(losses):.2f} dB")

    def test_the_link_adds_at_most_0_4_db(self):
        rows = [row for row in REFERENCE if row["bits"] == 8 and not row["design"]
                or row["scheme"] == "svd-bicm" and row["bits"] == 8]
        losses = []
        for row in sample(rows[::5], 1, -2):
            snr_db, points = self.simulated(row), []
            for more_db in (-0.15, 0.15, 0.4):
                run = self.link({**Fixed(row["cond"]).keys, "link.schemes": row["scheme"],
                                 "link.code": f"ldpc-{row['rate']}", "scene.clock_ppm": 4,
                                 "scene.snr_db": snr_db + more_db, "run.blocks": 200})
                self.assertEqual((run.lost(), run.causes()), ({}, set()))
                points.append((more_db, run.table("ber.csv")[0]["bler"]))
            with self.subTest(**row):
                losses.append(threshold(points))
                self.assertBetween(losses[-1], -0.15, 0.4)
        print(f"  {len(losses)} rows: {numpy.nanmin(losses):.2f} to {numpy.nanmax(losses):.2f} dB")

    def test_auto_comes_near_waterfilling_capacity(self):
        def capacity(gains):
            floors = numpy.sort(1 / gains.reshape(len(gains), -1))
            level = ((52 + floors.cumsum(1)) / numpy.arange(1, 105)).min(1, keepdims=True)
            return 125 * numpy.log2(level / floors).clip(0).sum(1).mean()

        for snr_db in sample([5, 10, 15, 20], 0, 3):
            run = self.link({"link.code": "auto", "scene.model": "rayleigh", "scene.doppler_hz": 2,
                             "scene.delay_spread_ns": 50, "scene.snr_db": snr_db,
                             "scene.clock_ppm": 4, "run.blocks": 3000 if THOROUGH else 600})
            (row,), gains = run.table("ber.csv"), run.tone_snrs()[..., :2]
            carried = run.value("SELECT total(message_bits * (1 - 1.0 * codeword_errors / "
                                "codewords)) / count(*) FROM blocks")
            gaps = numpy.arange(2, 5, 0.05)
            gap = numpy.interp(-carried, [-capacity(gains / 10 ** (g / 10)) for g in gaps], gaps)
            print(f"  {snr_db} dB: {gap:.2f} dB from capacity, at a BLER of {row['bler']:.2g}")
            self.assertBetween(gap, 2.3, 3.4)
            self.assertLess(row["bler"], 0.03)
            self.assertAlmostEqual(row["goodput_mbit_s"] / row["capacity_mbit_s"],
                                   carried / capacity(gains), delta=0.02)


class CodedRuns(Scenario):
    def test_a_sweep_fills_by_codewords_and_predicts_its_threshold(self):
        run = self.link({"link.schemes": ["svd", "x-code"], "link.code": "ldpc-3/4",
                         "sweep.cond": [1.5, 3, 3.4, 3.8, 4.2, 6], "sweep.snr_db": 14.5,
                         "scene.snr_db": 30, "sweep.min_visits": 1, "sweep.min_errors": 50,
                         "sweep.max_seconds": 2})
        rows = {(row["scheme"], row["cond_target"]): row for row in run.table("ber_vs_cond.csv")
                if row["pair"] == 0}
        clean, hopeless = rows["svd", 1.5], rows["svd", 6]
        self.assertGreater(clean["errors"], 1000)
        self.assertEqual((clean["codeword_errors"], hopeless["bler"]), (0, 1))
        self.assertGreater(clean["blocks"], 4 * hopeless["blocks"])
        self.assertEqual(clean["codewords"], 26 * clean["blocks"])
        self.assertAlmostEqual(clean["goodput_mbit_s"] / run.schemes()["svd"]["mbit_s"],
                               26 * 1458 / 52000, delta=1e-3)
        for row in rows.values():
            if abs(row["information"] - row["information_needed"]) > 0.025:
                self.assertEqual(row["bler"] > 0.01, row["information"] < row["information_needed"])
        # The reference has 14.7 dB for x-code at 4.
        (predicted,) = {row["x"] for row in run.table("bler_vs_cond.csv")
                        if row["series"] == "x-code" and row["kind"] == "line"}
        self.assertBetween(predicted, 3.3, 4)
        self.assertSays(run.page(), "goodput_vs_cond.pdf")

    def test_the_words_that_pass_help_the_rest_in_a_second_try(self):
        run = self.link({"scene.singular_values": [1.26, 0.63], "scene.snr_db": 11.5,
                         "link.code": "ldpc-1/2", "link.schemes": "x-precoder", "run.blocks": 200})
        # With one try it is 0.036.
        self.assertBetween(run.schemes()["x-precoder"]["bler"], 0.003, 0.02)

    def test_kept_llrs_export_and_a_replay_counts_the_same(self):
        for length in sample([648, 1296, 1944], 0):
            run = self.link({**Fixed(3).keys, "link.schemes": ["y-code", "alamouti"],
                             "link.code": "ldpc-2/3", "link.code_length": length, "run.blocks": 20,
                             "scene.snr_db": 12.5, "record.llr": True, "record.iq": True,
                             "scene.doppler_hz": 8})
            out, again = Run(self.fresh("export")), Run(self.fresh("replay"))
            self.call("xylink", "export", run.folder, "-o", out.folder)
            llrs, sent = (numpy.load(out.folder / name) for name in ("llr.npy", "sent.npy"))
            schemes = numpy.array([row["scheme"] for row in out.table("codewords.csv")])
            for name, row in run.schemes().items():
                nats = (llrs * (1.0 - 2 * sent))[schemes == name] / 4
                self.assertEqual(nats.shape, (row["codewords"], length))
                self.assertAlmostEqual(1 - numpy.log2(1 + numpy.exp(-nats)).mean(),
                                       row["information"], delta=1e-4)
            self.call("xylink", "replay", run.folder, "-o", again.folder)
            self.assertEqual(again.schemes(), run.schemes())
        capped = self.link({"link.code": "ldpc-1/2", "record.llr": True, "record.max_mb": 1,
                            "run.blocks": 40})
        self.assertEqual(capped.value("SELECT count(llrs) FROM blocks"), 18)
        self.assertSays(capped.output, "reached record.max_mb")

    def test_what_cannot_work_is_refused(self):
        coded = {"link.code": "ldpc-1/2"}
        for keys, *words in [({"link.code": "auto", "link.schemes": "svd"}, "svd-bicm alone"),
                             ({**coded, "link.code_length": 1000}, "648, 1296 or 1944"),
                             ({**coded, "link.payload_ms": 0.02}, "holds no codeword"),
                             ({**coded, "link.receiver": "joint"}, "no soft output"),
                             ({"record.llr": True}, "Set link.code"),
                             ({**coded, "tx.tun": "xy0"}, "rx.tun"),
                             ({"tx.tun": "xy0", "rx.tun": "xy1"}, "packets need a code")]:
            self.refused(keys, *words)
