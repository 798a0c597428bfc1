"""Gains that range by themselves, and a walk at one SNR."""
import json
import signal

import numpy

from harness import (CHAIN_ERRORS, ORDINARY, ROOT, Run, Scenario, both, gains, long_running,
                     options_for, sample)
from truth import Fixed

CHANNEL = Fixed(3)
GAINS = "tx_gain_db, rx_gain_db, reverse_tx_gain_db, reverse_rx_gain_db"
WALK = {"scene.radio": "b210", "scene.path_loss_db": 22, "scene.clock_ppm": 2.5,
        "scene.chain_phases": True, "run.hold_snr_db": 20}


def save_walk(path, seconds=8):
    """A 2x2 walk at 3 Hz, from a line of sight with K = 100 into a shadow that is 40 dB lower."""
    draw = numpy.random.default_rng(3)
    times = numpy.arange(0, seconds, 0.01)
    tones, delays = numpy.linspace(-6.24e6, 6.24e6, 65), 25e-9 * numpy.arange(10)
    shifts, phases = draw.uniform(0, 2 * numpy.pi, (2, 32, 10, 2, 2))
    turns = numpy.multiply.outer(times, 3 * numpy.cos(shifts))
    taps = numpy.exp(1j * (2 * numpy.pi * turns + phases)).sum(axis=1)
    profile = numpy.exp(-delays / 50e-9)
    spectra = numpy.sqrt(profile / profile.sum() / 32) * numpy.exp(
        -2j * numpy.pi * numpy.outer(tones, delays))
    along = (times / seconds).reshape(-1, 1, 1, 1)
    k = 100 / 1e4 ** along
    sight = numpy.exp(1j * numpy.add.outer([0, 0.7], [0, -1.1]))
    mixed = (k ** 0.5 * sight + numpy.einsum("kd,tdrs->tkrs", spectra, taps)) / (1 + k) ** 0.5
    numpy.save(path, (mixed / 100 ** along).astype("<c8"))
    path.with_suffix(".json").write_text(
        json.dumps({"subcarrier_hz": list(tones), "snapshot_s": 0.01}))
    return path


class Ranging(Scenario):
    def on(self, model, keys, **more):
        return self.link({"scene.radio": model, "scene.clock_ppm": 2.5, "scene.chain_phases": True,
                          **keys}, "-c", ROOT / "config" / f"{model}.cfg", **more)

    def cabled(self, model, loss_db, keys={}, **more):
        return self.on(model, {**CHANNEL.keys, "scene.path_loss_db": loss_db, "run.blocks": 120,
                               "link.schemes": "svd", **keys}, **more)

    def assertSound(self, run):
        self.assertEqual((run.lost(), run.value("SELECT max(flags) FROM blocks")), ({}, 0))
        self.assertEqual(run.findings(), [])
        self.assertNotIn("warning", run.output)


class Gains(Ranging):
    def test_the_ends_find_each_other_over_60_db_of_path_loss(self):
        cases = [(model, loss_db + more_db, mode) for model, more_db in (("b210", 0), ("x310", 20))
                 for loss_db in (3, 18, 33, 48, 63) for mode in ({}, CHAIN_ERRORS)]
        for model, loss_db, mode in sample(cases, 1, 8, 10, 19):
            with self.subTest(model=model, loss_db=loss_db, mode=mode):
                run = self.cabled(model, loss_db, {
                    **mode, "run.hold_snr_db": 18,
                    **gains("auto", "auto", max_gain={"b210": 89, "x310": 31}[model])})
                self.assertSound(run)
                row = run.schemes()["svd"]
                self.assertAlmostEqual(row["snr_db"], 18, delta=0.3)
                self.assertBetween(CHANNEL.loss("svd", 18, row["ber"]), -0.2, 0.5)

    def test_each_block_has_gains_that_explain_its_snr(self):
        ranged = self.cabled("b210", 41)
        (found,) = ranged.query(f"SELECT {GAINS} FROM connections")
        self.assertAlmostEqual(ranged.schemes()["svd"]["snr_db"], 25, delta=2)
        fixed = self.cabled("b210", 41, dict(zip(
            ["tx.tx_gain", "rx.rx_gain", "rx.tx_gain", "tx.rx_gain"], found)))
        self.assertEqual(fixed.query(f"SELECT {GAINS} FROM connections"), [found])
        self.assertAlmostEqual(*(run.schemes()["svd"]["snr_db"] for run in (ranged, fixed)),
                               delta=0.2)
        exported = Run(self.fresh("export"))
        self.call("xylink", "export", ranged.folder, "-o", exported.folder)
        self.assertEqual({(row["tx_gain_db"], row["rx_gain_db"])
                          for row in exported.table("blocks.csv")}, {found[:2]})

    def test_any_one_gain_can_range_beside_fixed_ones(self):
        for key in ("tx.tx_gain", "rx.rx_gain", "rx.tx_gain", "tx.rx_gain"):
            with self.subTest(key=key):
                run = self.cabled("b210", 40, {**gains(65, 45), key: "auto"})
                self.assertSound(run)
                self.assertBetween(run.schemes()["svd"]["snr_db"], 21, 28)

    def test_a_transmit_gain_keeps_to_its_limit_and_to_what_the_cables_make_safe(self):
        most = "SELECT max(tx_gain_db), max(reverse_tx_gain_db) FROM connections"
        run = self.cabled("b210", 50, {"tx.max_gain": 66.5, "rx.max_gain": 70})
        self.assertEqual(run.query(most), [(66, 70)])
        # At 89.75 dB the radio sends 20 dBm, and the other tolerates -15.
        run = self.cabled("b210", 50, {"link.attenuation_db": 10})
        self.assertEqual(run.query(most), [(64, 64)])
        self.assertSays(self.cabled("x310", 50, {"link.attenuation_db": 3}, status=2).output,
                        "link.attenuation_db", "could damage", "at least 7 dB")

    def test_a_wrong_gain_is_refused_by_name(self):
        self.refused({"tx.tx_gain": "auto"}, "tx.tx_gain=auto", "tx.max_gain")
        self.refused({"rx.tx_gain": 31, "rx.max_gain": 30}, "rx.tx_gain=31", "over rx.max_gain")
        self.refused({"rx.rx_gain": ["auto", 20]}, "all chains together")
        self.refused({"run.hold_snr_db": 20, "sweep.cond": 2}, "run.hold_snr_db", "sweep.snr_db")

    def test_it_backs_off_from_compression_but_not_from_phase_noise(self):
        keys = {"link.schemes": "x-precoder", "link.bits": 12, "run.blocks": 200}
        soft = {**keys, "scene.tx.saturation_db": 22}
        fixed, ranged = self.cabled("b210", 40, {**soft, **gains(66, 48)}), self.cabled(
            "b210", 40, soft)
        self.assertIn("compression", fixed.causes())
        self.assertEqual(ranged.causes(), set())
        self.assertLess(ranged.schemes()["x-precoder"]["loss_db"], 0.5)
        noisy = self.cabled("b210", 40, {**keys, **both(phase_noise_deg=2.5)})
        self.assertAlmostEqual(noisy.schemes()["x-precoder"]["snr_db"], 25, delta=2)

    def test_a_sweep_with_sc8_needs_gains_that_range(self):
        keys = {"tx.wire_format": "sc8", "rx.wire_format": "sc8", "sweep.cond": [4, 16],
                "sweep.snr_db": [12, 18], "sweep.min_visits": 3, "run.blocks": 0,
                "link.schemes": "x-precoder,y-precoder", "link.attenuation_db": 40}
        ranged = self.cabled("b210", 30, keys)
        losses = [row["loss_db"] for row in ranged.table("ber_vs_cond.csv") if row["pair"] == 0]
        self.assertEqual(len(losses), 8)
        self.assertBetween(max(losses), 0, 0.7)
        fixed = self.cabled("b210", 30, {**keys, **gains(68, 48)})
        self.assertGreater(max(row["loss_db"] or 0 for row in fixed.table("ber.csv")), 2)
        self.assertEqual(fixed.causes(), {"rounding"})
        self.assertSays(fixed.output, "a lower tx.tx_gain")

    def test_the_link_returns_after_a_time_out_of_range(self):
        run = self.cabled("b210", 55, {"scene.rx.deaf_at_s": 1.5, "scene.rx.deaf_s": 3,
                                       "run.blocks": 600})
        self.assertAccounted(run, 600)
        before, after = run.query("SELECT avg(snr_db) FROM blocks GROUP BY time_s > 3")
        self.assertAlmostEqual(before[0], after[0], delta=3)


class Walks(Ranging):
    def walk(self, keys, seconds=8):
        return self.on("b210", {**WALK, "scene.file": save_walk(self.home / "walk.npy", seconds),
                                "run.seconds": 0.75 * seconds, **keys})

    def test_a_walk_into_shadow_gives_one_curve_at_one_snr(self):
        for mode, radios, most_loss_db in sample(
                [({}, {}, 0.5), (CHAIN_ERRORS, {}, 0.5), ({}, ORDINARY, 0.7)], 1):
            with self.subTest(mode=mode, radios=radios):
                run = self.walk({**mode, **radios})
                ((span, good),) = run.query(
                    "SELECT max(slot), sum(flags = 0) FROM blocks WHERE time_s < 8")
                print(f"  {good / span:.0%} of the slots;",
                      [round(row["loss_db"], 2) for row in run.table("ber.csv")])
                self.assertGreater(good / span, 0.7)
                self.assertGreater(run.value("SELECT max(tx_gain_db) - min(tx_gain_db) "
                                             "FROM connections"), 20)
                self.assertEqual((run.lost(), run.causes()), ({}, set()))
                for row in run.table("ber.csv"):
                    self.assertAlmostEqual(row["snr_db"], 20, delta=0.2)
                    self.assertBetween(row["loss_db"], 0, most_loss_db)
                for (snr_db,) in run.query("SELECT avg(snr_measured_db) FROM blocks "
                                           "WHERE flags = 0 GROUP BY connection"):
                    self.assertAlmostEqual(snr_db, 20, delta=0.25)
                conds = [row["cond_mean"] for row in run.table("ber_vs_cond.csv")]
                self.assertTrue(min(conds) < 1.6 and max(conds) > 60, conds)

    def test_a_walk_repeats_and_its_recording_replays(self):
        keys = {"link.rate": 2e6, "record.iq": True, **ORDINARY, "link.schemes": "svd"}
        run, twin, again = self.walk(keys, 4), self.walk(keys, 4), Run(self.fresh("again"))
        self.call("xylink", "replay", run.folder, "-o", again.folder)
        rows = f"SELECT slot, errors, flags, {GAINS} FROM blocks NATURAL JOIN connections"
        self.assertGreater(run.value("SELECT count(DISTINCT tx_gain_db) FROM connections"), 1)
        self.assertEqual(run.query(rows), twin.query(rows))
        self.assertEqual(run.query(rows), again.query(rows))

    def test_the_snr_is_held_through_marks_and_pauses(self):
        run = Run(self.fresh("run"))
        process = self.start("xylink", "run", "-o", run.folder, "-c", ROOT / "config/walk.cfg",
                             "--scene", ROOT / "config/scenes/walk.cfg")
        for order in (["mark", "hall"], ["pause"], ["mark", "lab"], ["continue"]):
            enough = 0 if order[-1] in ("lab", "continue") else run.scored_so_far() + 300
            self.wait_for(lambda: run.scored_so_far() >= enough)
            self.call("xylink", order[0], run.folder, *order[1:])
        self.wait_for(lambda: run.value("SELECT count(*) FROM connections WHERE mark = 'lab'"))
        self.assertEqual(process.end(signal.SIGINT), 0, process.output())
        self.assertEqual(run.query("SELECT DISTINCT snr_target_db FROM connections"), [(20,)])
        self.assertEqual({row["mark"] for row in run.table("marks.csv")}, {None, "hall", "lab"})

    @long_running
    def test_the_loss_against_the_lead(self):
        for lead_ms, most_loss_db in ((3, 0.4), (6, 0.5), (10, 0.9)):
            losses = [self.link(
                {}, "-c", ROOT / "config/walk.cfg", "--scene", ROOT / "config/scenes/walk.cfg",
                *options_for({"link.lead_ms": lead_ms, "link.csi": csi, "run.seconds": 5,
                              "link.schemes": "y-precoder"})).schemes()["y-precoder"]["loss_db"]
                for csi in ("reciprocity", "feedback")]
            print(f"  {lead_ms} ms of lead: {losses[0]:.2f} dB, with feedback {losses[1]:.2f}")
            self.assertBetween(losses[0], 0, most_loss_db)
