"""What a reviewer asks of a run: its channel, its times and places, and further schemes."""
import json
import signal
import time

import numpy
import pandas
import scipy.io

import models
from harness import ROOT, Run, Scenario, options_for, sample, xylink
from plugins import build_plugin
from truth import Fixed

FADING = {"scene.model": "rayleigh", "scene.doppler_hz": 20, "scene.snr_db": 25,
          "link.schemes": "svd", "link.bits": 4, "run.blocks": 800}
# The virtual B210 sends 10 dBm at a gain of 89.75 dB, and its full scale is 5 dBm at 0 dB.
CALIBRATED = {"tx.calibration_dbm": 10 - 89.75, "rx.calibration_dbm": 5}


def save_correlated(path, tx, rx):
    """Flat Rayleigh fading at 20 Hz, whose antennas have these correlations."""
    rng, times = numpy.random.default_rng(2), numpy.arange(0, 5, 0.002)
    angles, phases = rng.uniform(0, 2 * numpy.pi, (2, 64, 2, 2))
    h = numpy.exp(1j * (numpy.multiply.outer(2 * numpy.pi * 20 * times, numpy.cos(angles))
                        + phases)).sum(axis=1)
    at_rx, at_tx = (numpy.linalg.cholesky([[1, size], [size, 1]]) for size in (rx, tx))
    numpy.save(path, numpy.repeat((at_rx @ h @ at_tx.T)[:, None], 21, axis=1).astype("<c8"))
    path.with_suffix(".json").write_text(json.dumps(
        {"subcarrier_hz": list(range(-5000000, 5000001, 500000)), "snapshot_s": 0.002}))
    return path


class Descriptions(Scenario):
    def described(self, keys):
        return self.link({**FADING, **keys}).table("channel.csv")[0]

    def test_the_delay_spread_is_within_a_quarter_or_says_why_not(self):
        cases = [(150, {}), (300, {"scene.snr_db": 10}), (500, {}), (150, {"scene.radio": "generic",
                 "link.nt": 1, "link.nr": 1}), (1000, {"link.fft": 256, "link.prefix": 96})]
        for spread_ns, more in sample(cases, 0):
            row = self.described({"scene.delay_spread_ns": spread_ns, **more})
            self.assertAlmostEqual(row["delay_spread_ns"] / spread_ns, 1, delta=0.25, msg=more)
            exponential_mhz = 3 ** 0.5 / (2 * numpy.pi * spread_ns / 1e3)
            self.assertAlmostEqual(row["coherence_bandwidth_mhz"] / exponential_mhz, 1, delta=0.3)
        flat = self.described({"scene.delay_spread_ns": 0, "run.blocks": 200})
        self.assertEqual((flat["delay_spread_ns"], flat["coherence_bandwidth_mhz"]), (None, None))
        self.assertSays(flat["unresolved"], "delay_spread_ns is under 36", "mhz is over 5.78")

    def test_k_is_within_1_5_db_and_the_doppler_allows_for_it(self):
        cases = [(k_db, seed) for k_db in (0, 5, 10, 15) for seed in (1, 2)]
        for k_db, seed in sample(cases, 0, 7):
            row = self.described({"scene.k_factor": 10 ** (k_db / 10), "scene.seed": seed,
                                  "run.blocks": 2000})
            self.assertAlmostEqual(10 * numpy.log10(row["k_factor"]), k_db, delta=1.5)
            self.assertAlmostEqual(row["doppler_hz"], 20, delta=3)
        rayleigh = self.described({})
        self.assertIsNone(rayleigh["k_factor"])
        self.assertIn("k_factor is under", rayleigh["unresolved"])

    def test_each_end_has_its_own_correlation(self):
        row = self.described({"scene.model": "file", "scene.doppler_hz": 0, "run.blocks": 1800,
                              "scene.file": save_correlated(self.home / "set.npy", 0.85, 0.5)})
        self.assertAlmostEqual(row["tx_correlation"], 0.85, delta=0.06)
        self.assertAlmostEqual(row["rx_correlation"], 0.5, delta=0.1)

    def test_a_still_channel_has_its_capacity_and_no_fading(self):
        run = self.link({**Fixed(2).keys, "scene.snr_db": 20, "run.blocks": 100})
        row, gains = run.table("channel.csv")[0], 100 * numpy.square(Fixed(2).values)
        level = (1 + sum(1 / gains)) / 2
        self.assertAlmostEqual(row["capacity_bit_s_hz"], numpy.log2(level * gains).sum(), delta=0.1)
        for name in ("k_factor", "tx_correlation", "rx_correlation", "doppler_hz"):
            self.assertIsNone(row[name])
            self.assertIn(name, row["unresolved"])
        self.assertSays(run.page(), "moved too little", "unknown constant")
        for figure in ("delay_profile", "channel_vs_time"):
            self.assertTrue((run.folder / f"{figure}.pdf").exists())

    def test_a_calibrated_path_gain_is_the_loss_between_the_ports(self):
        for loss_db in (20, 60):
            run = self.link({**Fixed(2).keys, "scene.radio": "b210", "scene.path_loss_db": loss_db,
                             "run.blocks": 40, **CALIBRATED}, "-c", ROOT / "config" / "b210.cfg")
            self.assertAlmostEqual(run.table("channel.csv")[0]["path_gain_db"], -loss_db, delta=0.2)
            self.assertIn("dBm on average", run.page())

    def test_neither_uneven_gains_nor_one_stream_nor_a_merge_changes_the_channel(self):
        keys = {**Fixed(1).keys, "scene.snr_db": 25, "link.schemes": "svd", "run.blocks": 40}
        even = self.link(keys)
        usual = even.table("channel.csv")[0]["path_gain_db"]
        for more in ({"rx.rx_gain": [14, 26]}, {"tx.tx_gain": [17, 23]}):
            row = self.link({**keys, **more}).table("channel.csv")[0]
            self.assertAlmostEqual(row["path_gain_db"], usual, delta=0.2, msg=more)
        calibrated = self.link({**keys, **CALIBRATED, "scene.seed": 2})
        both = Run(self.fresh("both"))
        self.call("xylink", "report", even.folder, calibrated.folder, "-o", both.folder)
        row = both.table("channel.csv")[0]
        self.assertAlmostEqual(row["path_gain_db"], usual, delta=0.2)
        self.assertIsNone(row["rx_power_dbm"])
        one = self.link({**keys, **Fixed(3).keys, "link.streams": 1, "link.bits": 4})
        self.assertAlmostEqual(one.table("channel.csv")[0]["cond_mean"], 3, delta=0.1)

    def test_a_far_echo_makes_the_delay_spread_a_limit(self):
        for echo_ns in (4000, 5200):
            row = self.described({"scene.doppler_hz": 0, "scene.snr_db": 30, "scene.echo_db": -15,
                                  "scene.echo_ns": echo_ns, "run.blocks": 200})
            self.assertIsNone(row["delay_spread_ns"])
            self.assertSays(row["unresolved"], "delay_spread_ns is over", "Raise link.fft")

    def test_the_path_gain_holds_while_the_gains_range(self):
        class Faded:
            def __init__(self, loss_db):
                self.values = numpy.divide(Fixed(2).values, 10 ** (loss_db / 20))

        losses_db = numpy.linspace(0, 30, 61)
        self.save_set(self.home / "fade.npy", [Faded(loss) for loss in losses_db], snapshot_s=0.05)
        run = self.link({"scene.radio": "b210", "scene.model": "file", "scene.path_loss_db": 35,
                         "scene.file": self.home / "fade.npy", "run.seconds": 2.3,
                         "run.hold_snr_db": 15, "link.level_dbfs": -18, "record.channel": True,
                         "link.schemes": "svd", **CALIBRATED}, "-c", ROOT / "config" / "b210.cfg")
        loaded = xylink.load(run.folder)
        blocks = loaded.blocks.query("lost.isna() and rx_clipped == 0", engine="python")
        self.assertGreater(numpy.ptp(blocks.tx_gain_db + blocks.rx_gain_db), 12)
        # The scene's clock starts a little before RX's, so only the slope is known.
        line = numpy.polyfit(blocks.time_s, blocks.path_gain_db, 1)
        self.assertAlmostEqual(line[0], -10, delta=0.1)
        self.assertLess(abs(blocks.path_gain_db - numpy.polyval(line, blocks.time_s)).max(), 0.5)
        numpy.testing.assert_allclose(blocks.tx_power_dbm, -18 + blocks.tx_gain_db - 79.75)
        numpy.testing.assert_allclose(blocks.rx_power_dbm - blocks.tx_power_dbm,
                                      blocks.path_gain_db)
        powers = numpy.mean(abs(loaded.channel * loaded.scale) ** 2, axis=(1, 2, 3))
        numpy.testing.assert_allclose(10 * numpy.log10(powers), loaded.snapshots.path_gain_db,
                                      atol=0.2)


class Places(Scenario):
    def test_marks_have_places_times_a_map_and_an_export_of_their_own(self):
        run, started = Run(self.fresh("run")), pandas.Timestamp.now("UTC")
        process = self.start("xylink", "run", "-o", run.folder, *options_for(
            {**FADING, "scene.doppler_hz": 5, "scene.snr_db": 14, "run.blocks": 0,
             "record.channel": True}))
        self.wait_for(run.scored_so_far)
        for order in (["tür 1", "--at", "1.5,-2"], ["spot", "--at", "4,0"], ["tür 1"],
                      ["spot", "--at", "-4,7"], ["no place"]):
            self.call("xylink", "mark", run.folder, *order)
            time.sleep(0.3)
        self.assertIn("X,Y",
                      self.call("xylink", "mark", run.folder, "a", "--at", "1,5,2", status=2))
        self.assertEqual(process.end(signal.SIGINT), 0, process.output())
        self.assertEqual([(row["mark"], row["x"], row["y"]) for row in run.table("channel.csv")],
                         [(None, None, None), ("tür 1", 1.5, -2), ("spot at 4,0", 4, 0),
                          ("spot at -4,7", -4, 7), ("no place", None, None)])
        bers = {row["mark"]: row["ber"] for row in run.table("marks.csv")}
        self.assertEqual([row["value"] for row in run.table("map.csv") if row["panel"] == "SVD"],
                         [bers["tür 1"], bers["spot at 4,0"], bers["spot at -4,7"]])

        whole, part = xylink.load(run.folder), xylink.load(run.folder, mark="tür 1")
        self.assertLess(abs((whole.blocks.utc[0] - started).total_seconds()), 30)
        numpy.testing.assert_allclose((whole.blocks.utc - whole.blocks.utc[0]).dt.total_seconds(),
                                      whole.blocks.time_s - whole.blocks.time_s[0], atol=0.0011)
        self.assertEqual(len(part.blocks), sum(whole.blocks.mark == "tür 1"))
        numpy.testing.assert_allclose(
            abs(part.channel) * part.scale,
            abs(whole.channel[whole.snapshots.mark == "tür 1"]) * whole.scale, rtol=1e-3, atol=1e-8)
        self.assertEqual(set(part.tones.connection), set(part.blocks.connection))

        seconds = pandas.date_range(whole.blocks.utc[0].floor("s"), periods=60, freq="s")
        pandas.DataFrame({"time": seconds, "latitude": range(60)}).to_csv(self.home / "track.csv")
        page = next((ROOT / "docs").rglob("channel.md")).read_text()
        code, names = page.split("```python")[1].split("```")[0], {}
        exec(code.replace("runs/walk", str(run.folder))
             .replace("track.csv", str(self.home / "track.csv")), names)
        offsets = (names["placed"].utc - seconds[0]).dt.total_seconds()
        numpy.testing.assert_allclose(names["placed"].latitude, offsets, atol=0.5)

        out = self.fresh("export")
        self.call("xylink", "export", run.folder, "-o", out, "--mark", "tür 1", "--mat")
        mat = scipy.io.loadmat(out / "data.mat", simplify_cells=True)
        numpy.testing.assert_array_equal(mat["H"], part.channel)
        numpy.testing.assert_array_equal(mat["subcarrier_hz"], part.subcarrier_hz)
        numpy.testing.assert_array_equal(mat["blocks"]["errors"], part.blocks.errors)
        self.assertEqual(set(mat["snapshots"]["mark"]), {"tür 1"})
        self.assertEqual(list(pandas.to_datetime(pandas.read_csv(out / "blocks.csv").utc)),
                         list(part.blocks.utc))
        self.assertIn("no block has the mark", self.call(
            "xylink", "export", run.folder, "-o", out, "--mark", "tür 2", status=2))
        self.assertTrue((out / "data.mat").exists())

    def test_utc_follows_the_hosts_clock_across_a_resume(self):
        keys, folder, spans = {"scene.time": "wall", "link.rate": 1e6, "link.lead_ms": 30,
                               "link.schemes": "svd"}, self.fresh("run"), []
        for blocks, more in [(20, []), (40, ["--resume"])]:
            before = time.time()
            self.link({**keys, "run.blocks": blocks}, *more, folder=folder)
            spans.append((before, time.time()))
        utc = xylink.load(folder).blocks.utc.map(pandas.Timestamp.timestamp)
        for times, (low, high) in zip((utc[:20], utc[20:]), spans):
            self.assertTrue(times.between(low, high).all(), (times, low, high))

    def test_a_study_is_exported_and_loaded_whole(self):
        study = self.link({"run.blocks": 20, "record.channel": True, "link.schemes": "svd"},
                          "--vary", "link.nr=2,3")
        out = self.fresh("export")
        self.call("xylink", "export", study.folder, "-o", out, "--tones", "--mat")
        table, loaded = pandas.read_csv(out / "blocks.csv"), xylink.load(study.folder)
        self.assertEqual(list(table["link.nr"]), [2] * 20 + [3] * 20)
        self.assertEqual(list(loaded.blocks["link.nr"]), list(table["link.nr"]))
        self.assertEqual(loaded.tones.errors.sum(), table.errors.sum())
        for name, nr in table.groupby("run")["link.nr"].first().items():
            self.assertEqual(loaded.runs[name].channel.shape, (20, 56, nr, 2))
            numpy.testing.assert_array_equal(
                scipy.io.loadmat(out / "runs" / name / "data.mat")["H"],
                loaded.runs[name].channel)
        tones = scipy.io.loadmat(out / "data.mat", simplify_cells=True)["tones"]
        numpy.testing.assert_array_equal(tones["link_nr"].astype(int), loaded.tones["link.nr"])


class Computed(Scenario):
    def also(self, run, *options, status=0):
        report = Run(self.fresh("report"))
        report.output = self.call("xylink", "report", run.folder, "-o", report.folder, "--also",
                                  *options, status=status)
        return report

    def assertAgrees(self, computed, measured):
        """Within 0.15 dB. Theory rises by the measured BER's factor over `loss_db`."""
        per_db = numpy.log(measured["ber"] / measured["theory_ber"]) / measured["loss_db"]
        self.assertLess(abs(numpy.log(computed["theory_ber"] / measured["theory_ber"])),
                        0.15 * per_db, (computed, measured))

    def test_it_agrees_with_the_theory_of_a_run_that_had_it(self):
        scene = {"scene.model": "rayleigh", "scene.doppler_hz": 8, "scene.snr_db": 17,
                 "run.blocks": 600, "record.channel": True}
        names = sample(["y-precoder", "mmse", "adaptive", "thp", "alamouti", "max-dmin"], 0, 1)
        computed = self.also(self.link({**scene, "link.schemes": "svd"}), ",".join(names)).schemes()
        for name in names:
            self.assertAgrees(computed[name],
                              self.link({**scene, "link.schemes": name}).schemes()[name])

    def test_it_is_marked_everywhere_and_leaves_the_verdict_alone(self):
        run = self.link({**Fixed(3).keys, "scene.snr_db": 30, "link.schemes": "svd,x-code",
                         "sweep.cond": [2, 8], "sweep.snr_db": [14, 18], "sweep.min_visits": 2})
        report = self.also(run, "Y_Precoder,zf")
        for name in ("ber.csv", "ber_vs_cond.csv", "ber_vs_snr.csv"):
            rows = report.table(name)
            self.assertEqual([row for row in rows if not row["computed"]], run.table(name))
            for row in (row for row in rows if row["computed"]):
                self.assertGreater(row["theory_ber"], 0)
                self.assertEqual({row[key] for key in ("bits", "errors", "ber", "ber_hi", "loss_db",
                                                       "blocks", "blocks_lost")}, {None})
        for row in report.table("ber_vs_snr.csv"):
            if row["computed"]:
                exact = xylink.exact_rates(row["scheme"], Fixed(row["cond_target"]).values,
                                           row["snr_db"], bits=8).ber
                self.assertAlmostEqual(row["theory_ber"] / exact, 1, delta=0.03)
        for name in ("gains.csv", "loss_budget.csv"):
            self.assertEqual(report.table(name), run.table(name))
        verdicts = [own.page().split("<h2>Verdict")[1].split("<p>Tables")[0]
                    for own in (run, report)]
        self.assertEqual(*verdicts)
        for figure in ("ber_vs_cond", "ber_vs_snr"):
            self.assertIn("Y-Precoder, computed", (report.folder / f"{figure}.svg").read_text())
        self.assertSays(report.output + report.page(), "zf, computed", "was not measured")

    def test_a_users_own_scheme_is_computed_and_what_cannot_be_says_why(self):
        run = self.link({**Fixed(3).keys, "link.schemes": "svd", "link.bits": 4, "scene.snr_db": 12,
                         "run.blocks": 40})
        points = models.qam(2)
        xylink.write_codebooks(self.home / "qam.json", "qam",
                               [numpy.column_stack([points.real, points.imag])])
        rows = self.also(run, "qam,halfway", "--codebooks", self.home / "qam.json", "--plugin",
                         build_plugin(self.fresh("plugin"))).schemes()
        self.assertAlmostEqual(rows["qam"]["theory_ber"] / rows["svd"]["theory_ber"], 1, delta=0.01)
        self.assertBetween(rows["halfway"]["theory_ber"], 1e-6, rows["svd"]["theory_ber"])
        for scheme, cause in [("zf", "record.channel"), ("svd", "was measured"),
                              ("ee:8b", "equal bits"), ("nonesuch", "there is no scheme")]:
            self.assertSays(self.also(run, scheme, status=2).output, f"--also {scheme}", cause)
