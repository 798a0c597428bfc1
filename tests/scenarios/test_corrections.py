"""On ordinary radios, the link corrects IQ imbalance and phase noise, and says what is left."""
import itertools
import re

import numpy

from harness import (CHAIN_ERRORS, ORDINARY, ROOT, UNCORRECTED, Run, Scenario, both, long_running,
                     sample)
from truth import Fixed

# In dB, by the bits of a stream and the scheme, at each of CONDS.
LIMITS = {(4, "x-precoder"): (0.3, 0.35, 0.65), (4, "y-precoder"): (0.35, 0.35, 0.65),
          (6, "x-precoder"): (0.3, 0.5, 1.1), (6, "y-precoder"): (1.45, 1.45, 1.65)}
CONDS = (2, 8, 32)
SEEDS = range(5)
MODES = ({}, CHAIN_ERRORS)
BAD_IMAGE = both(image_dbc=-25, image_skew_ns=10)


class Corrected(Scenario):
    def measure(self, channel, scheme, more):
        """Run where the exact BER is 1e-3, and give the run and its true loss."""
        snr_db = channel.snr_for(scheme, 1e-3)
        run = self.link({**channel.keys, "link.schemes": scheme, "scene.snr_db": snr_db,
                         "scene.clock_ppm": 4, "run.blocks": channel.blocks_for(6000, 1e-3),
                         **more})
        return run, channel.loss(scheme, snr_db, run.schemes()[scheme]["ber"])


class Losses(Corrected):
    def check_table(self, radios, cases, more_db=0):
        worst = {}
        for (bits, scheme), cond, mode, seed in cases:
            with self.subTest(bits=bits, scheme=scheme, cond=cond, mode=mode, seed=seed):
                run, loss = self.measure(Fixed(cond, 2, 2, bits), scheme,
                                         {**radios, **mode, "scene.seed": seed})
                worst[2 * bits, scheme, cond] = max(worst.get((2 * bits, scheme, cond), 0), loss)
                self.assertBetween(loss, 0, LIMITS[bits, scheme][CONDS.index(cond)] + more_db)
                self.assertLessEqual(run.causes(), {"phase_noise"})
                self.assertEqual(run.schemes()[scheme]["blocks_flagged"], 0)
        print("  at worst:", {case: round(loss, 2) for case, loss in worst.items()})

    def test_ordinary_radios(self):
        grid = itertools.product(LIMITS, CONDS, MODES, SEEDS)
        self.check_table(ORDINARY, sample(grid, 11, 38, 56, 72, 89, 104))

    def test_ordinary_radios_with_an_lo_for_each_chain(self):
        grid = itertools.product(list(LIMITS)[:2], CONDS, MODES, SEEDS)
        self.check_table({**ORDINARY, **both(shared_lo=False)}, sample(grid, 23, 36), 0.1)

    def test_a_large_image_with_a_skew_costs_under_0_25_db(self):
        cases = [(Fixed(8, 2, 2, 6), "x-precoder", {}), (Fixed(32, 2, 2, 6), "y-precoder", {}),
                 (Fixed(8, 4, 4), "x-precoder", {}), (Fixed(4, 3, 2), "y-precoder", {}),
                 (Fixed(2, 2, 2, 6), "y-precoder", {"link.fft": 128, "link.prefix": 32}),
                 (Fixed(2, 2, 2, 6), "y-precoder", {**both(image_drift_s=60), "run.blocks": 1000})]
        for (channel, scheme, more), mode, seed in sample(itertools.product(cases, MODES, SEEDS),
                                                          5, 11, 27, 33, 42):
            with self.subTest(shape=channel.shape, more=more, mode=mode, seed=seed):
                run, loss = self.measure(channel, scheme,
                                         {**BAD_IMAGE, **mode, **more, "scene.seed": seed})
                self.assertBetween(loss, -0.1, 0.25)
                self.assertEqual(run.findings(), [])

    def test_it_costs_as_little_on_a_moving_channel(self):
        for mode, seed in sample(itertools.product(MODES, SEEDS), 6):
            keys = {"scene.model": "rayleigh", "scene.doppler_hz": 5, "scene.snr_db": 30,
                    "link.bits": 12, "link.schemes": "x-precoder", "scene.clock_ppm": 4,
                    "run.blocks": 400, "scene.seed": seed, **mode}
            clean, faulty = (self.link({**keys, **radios}).schemes()["x-precoder"]["loss_db"]
                             for radios in ({}, BAD_IMAGE))
            self.assertBetween(faulty - clean, -0.15, 0.25)

    def test_it_costs_as_little_over_cables_on_one_reference(self):
        channel, path = Fixed(2, 2, 2, 6), self.fresh("cables").with_suffix(".npy")
        self.save_set(path, [channel] * 2)
        numpy.save(path, numpy.array([[numpy.diag(channel.values)] * 21] * 2, "<c8"))
        # A quarter of a hertz tells the two ends' images apart, but takes a quarter of a second.
        offsets = ({"scene.clock_ppm": 0}, {"scene.clock_ppm": 1e-4, "run.blocks": 400})
        for mode, seed, offset in sample(itertools.product(MODES, SEEDS, offsets), 0, 13):
            with self.subTest(mode=mode, seed=seed, offset=offset):
                run, loss = self.measure(channel, "y-precoder", {
                    **BAD_IMAGE, **mode, "scene.model": "file", "scene.file": path,
                    **offset, "scene.seed": seed})
                self.assertBetween(loss, -0.1, 0.25)
                self.assertEqual(run.findings(), [])

    def test_the_first_blocks_are_as_good_as_the_rest(self):
        run, _ = self.measure(Fixed(4, 4, 4, 6), "x-precoder", BAD_IMAGE)
        errors = [count for (count,) in run.query("SELECT errors FROM blocks ORDER BY slot")]
        self.assertLess(max(errors[:4]), 1.4 * sum(errors) / len(errors))

    def test_every_scheme_gains_from_the_phase_noise_correction(self):
        schemes = ["svd", "x-code", "y-code", "y-exact", "adaptive", "svd-loaded", "ci", "ee",
                   "arith-mber", "thp", "gmd", "zf", "mmse", "ml", "alamouti"]
        cases = [(scheme, {}) for scheme in schemes] + [
            ("y-precoder", {"link.receiver": "joint"}), ("e-dmin", {"link.bits": 8})]
        for scheme, more in sample(cases, 9, 13, 14, 15):
            with self.subTest(scheme=scheme, more=more):
                keys = {**Fixed(2).keys, **both(phase_noise_deg=2.5), "link.schemes": scheme,
                        "scene.snr_db": 23 if scheme == "alamouti" else 21, "run.blocks": 60,
                        **more}
                off, on = (self.link({**keys, **switch}).schemes()[scheme]["ber"]
                           for switch in (UNCORRECTED, {}))
                self.assertLess(on, 0.8 * off)

    def test_a_coded_link_gains_too(self):
        keys = {**Fixed(2, 2, 2, 8).keys, **both(phase_noise_deg=2), "link.schemes": "x-precoder",
                "link.code": "ldpc-5/6", "scene.snr_db": 26.5, "run.blocks": 60}
        off, on = (self.link({**keys, **switch}).schemes()["x-precoder"]["bler"]
                   for switch in (UNCORRECTED, {}))
        self.assertBetween(off, 0.1, 1)
        self.assertLess(on, off / 2)

    def test_a_clean_link_is_left_as_it_is(self):
        keys = {"scene.model": "rayleigh", "scene.doppler_hz": 3, "scene.snr_db": 30,
                "scene.clock_ppm": 4, "link.bits": 12, "run.blocks": 200}
        off, on = (self.link({**keys, **switch}) for switch in (UNCORRECTED, {}))
        errors = "SELECT sum(errors) FROM blocks"
        self.assertAlmostEqual(on.value(errors) / off.value(errors), 1, delta=0.003)
        self.assertEqual(on.page().count("not corrected"), 9)

    def test_a_replay_makes_the_same_corrections(self):
        run, _ = self.measure(Fixed(8), "y-precoder",
                              {**ORDINARY, "record.iq": True, "run.blocks": 40})
        again = Run(self.fresh("again"))
        self.call("xylink", "replay", run.folder, "-o", again.folder)
        self.assertEqual(run.query("SELECT errors FROM blocks"),
                         again.query("SELECT errors FROM blocks"))

    @long_running
    def test_the_headline_loss(self):
        losses = [self.measure(Fixed(cond), scheme, {**ORDINARY, **mode})[1]
                  for scheme in ("svd", "x-code", "x-precoder", "y-code", "y-precoder")
                  for cond in CONDS[:2] for mode in MODES]
        print(f"  the paper's schemes: {min(losses):.2f} to {max(losses):.2f} dB")
        self.assertBetween(max(losses), 0, 0.45)


class Reports(Corrected):
    def test_the_report_says_what_was_corrected_and_draws_what_is_left(self):
        run = self.link({**Fixed(2, 2, 2, 6).keys, **ORDINARY, "scene.tx.image_dbc": -28,
                         "link.schemes": "y-precoder", "scene.snr_db": 34, "scene.clock_ppm": 4,
                         "sweep.cond": [3, 8], "sweep.snr_db": 30, "sweep.min_visits": 3})
        images = re.findall(r"image of (\w+)'s (\w+) chain \d<td>(\S+) dBc<td>under (\S+) dBc",
                            run.page())
        self.assertEqual(len(images), 8)
        for end, _, before, after in images:
            self.assertAlmostEqual(float(before), -28 if end == "TX" else -33, delta=1)
            self.assertLess(float(after), -50)
        before, after = re.search(r"within a symbol<td>(\S+)° rms<td>(\S+)° rms",
                                  run.page()).groups()
        # Two oscillators of 1 degree, of whose variance a phase for each symbol leaves 62%.
        self.assertAlmostEqual(float(before), (2 * 0.62) ** 0.5, delta=0.12)
        self.assertBetween(float(after) / float(before), 0.3, 0.65)
        self.assertIn("corrected IQ imbalance and phase noise",
                      (run.folder / "method.txt").read_text())
        self.assertIn("Pale bands", (run.folder / "ber_vs_cond.gp").read_text())
        for row in run.table("ber_vs_cond.csv"):
            if row["pair"] == 0:
                self.assertBetween(row["ber"] / row["theory_ber"], 2, 10)
                self.assertBetween(row["ber"] / row["theory_with_radio_ber"], 0.7, 1.5)

    def test_a_small_loss_gets_no_second_theory(self):
        run, _ = self.measure(Fixed(2), "x-precoder", ORDINARY)
        self.assertNotIn("Pale bands", (run.folder / "ber_vs_cond.gp").read_text())
        self.assertEqual(run.findings(), [])

    def test_without_corrections_the_radios_are_measured_as_they_are(self):
        run, loss = self.measure(Fixed(8, 2, 2, 6), "x-precoder", {**ORDINARY, **UNCORRECTED})
        self.assertBetween(loss, 2, 4.5)
        self.assertEqual(run.causes(), {"iq_image", "phase_noise"})
        self.assertSays(run.output, "Turn link.correct on")
        self.assertIn("corrected neither", (run.folder / "method.txt").read_text())

    def test_an_lo_offset_takes_the_image_out_of_the_band(self):
        _, loss = self.measure(Fixed(8), "x-precoder", {
            **both(image_dbc=-25), **UNCORRECTED, "tx.lo_offset": 6e6, "rx.lo_offset": -6e6})
        self.assertBetween(loss, -0.1, 0.2)

    def test_the_advice_has_nothing_that_the_radio_lacks_or_that_is_set(self):
        def advice(more):
            keys = {**Fixed(3).keys, **UNCORRECTED, "scene.radio": "b210", "scene.snr_db": 24,
                    "scene.rx.image_dbc": -22, "scene.rx.dc": 0.12, "run.blocks": 60,
                    **{f"{end}.{way}_gain": gain for end in ("tx", "rx")
                       for way, gain in (("tx", 50), ("rx", 30))}, **more}
            return " ".join(self.link(keys, "-c", ROOT / "config/b210.cfg").findings())

        said = advice({})
        self.assertSays(said, "IQ image", "rx.lo_offset = 5e6")
        self.assertNotIn("uhd_cal", said)
        said = advice({"link.rate": 20e6})
        self.assertSays(said, "IQ image", "DC is")
        self.assertNotIn("lo_offset", said)
