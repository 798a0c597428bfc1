"""Moving channels and long echoes, through both daemons on free-running clocks."""
import json
import math
import re
import subprocess

import numpy

from harness import BUILD, CHAIN_ERRORS, ROOT, THOROUGH, Scenario, long_running, sample, text_of
from truth import Fixed

SCHEMES = ["x-precoder", "y-precoder"]
ROOM = {"link.schemes": SCHEMES, "scene.model": "rayleigh", "scene.snr_db": 24,
        "scene.clock_ppm": 4, "run.blocks": 2000 if THOROUGH else 600}
MODES = {"feedback": {}, "reciprocity": CHAIN_ERRORS}
SEEDS = range(1, 6) if THOROUGH else [1]
STEP_S = 1e-4
# On the scene's clock, where RX starts its stream and counts its air time from.
FIRST_SAMPLE_S = 0.05


def shipped(name):
    return "-c", ROOT / "config" / f"{name}.cfg"


def filed_and_true(run, keys, every):
    """Each block's singular values as filed, and the scene's own in the middle of its payload:
    [block][data tone][value], on one tone in so many."""
    terms = run.link_keys()
    size, fft, rate = int(terms["link.nr"]), int(terms["link.fft"]), float(terms["link.rate"])
    times_s = FIRST_SAMPLE_S + numpy.ravel(
        run.query("SELECT time_s FROM blocks WHERE lost IS NULL"))
    steps = int((times_s.max() + 0.05) / STEP_S)
    scene = {key: value for key, value in keys.items() if key.startswith("scene.")}
    data = subprocess.check_output(
        [BUILD / "true-channel", str(STEP_S), str(steps),
         *(f"{key}={text_of(value)}" for key, value in {**terms, **scene}.items())])
    middle_s, paths = numpy.frombuffer(data, float, 2)
    delays_s = numpy.frombuffer(data, float, int(paths), 16)
    gains = numpy.frombuffer(data, "c8", offset=16 + delays_s.nbytes).reshape(steps, -1, size, size)
    edge = fft * 7 // 16
    tones = [tone for tone in range(-edge, edge + 1)
             if abs(tone) not in (0, edge // 4, 3 * edge // 4)][::every]
    turns = numpy.exp(-2j * math.pi * numpy.outer(tones, delays_s) * rate / fft)
    at = numpy.rint((times_s + middle_s) / STEP_S).astype(int)
    return (numpy.sqrt(run.tone_snrs()[:, ::every] / 10 ** (keys["scene.snr_db"] / 10)),
            numpy.linalg.svd(numpy.einsum("tp,sprc->strc", turns, gains[at]), compute_uv=False))


class Moving(Scenario):
    def assertTheoryIsTrue(self, run, keys):
        """The BER on the filed singular values lies between those of the true ones 0.3 dB apart."""
        filed, true = filed_and_true(run, keys, 5)
        size = filed.shape[-1]

        def ber(values, more_db):
            """Of 16-QAM on each subchannel, which weighs the weak one as the schemes do."""
            snr = values ** 2 * 10 ** ((keys["scene.snr_db"] + more_db) / 10) / size
            return numpy.vectorize(math.erfc)(numpy.sqrt(snr / 10)).mean()

        self.assertBetween(ber(filed, 0), ber(true, 0.3), ber(true, -0.3))

    def holds(self, keys, limits_db, *arguments, leaks_db=(0, 0)):
        for mode, limit_db, leak_db in zip(MODES, limits_db, leaks_db):
            losses, leaks = [], []
            for seed in SEEDS if limit_db else []:
                with self.subTest(mode=mode, seed=seed):
                    own = {**ROOM, **keys, **MODES[mode], "scene.seed": seed}
                    run = self.link(own, *arguments)
                    for row in run.table("ber.csv"):
                        losses.append(row["loss_db"])
                        leaks.append(row["leak_db"])
                        self.assertBetween(row["loss_db"], 0, limit_db)
                        self.assertLess(row["leak_db"], leak_db)
                        self.assertLess(row["blocks_lost"], 0.01 * row["blocks"])
                        self.assertLess(row["blocks_flagged"], 0.05 * row["blocks"])
                        self.assertAlmostEqual(row["doppler_hz"] / keys["scene.doppler_hz"], 1,
                                               delta=0.25)
                    self.assertLessEqual(run.causes(), {"ageing"})
                    if seed == 1:
                        self.assertTheoryIsTrue(run, own)
            if losses:
                print(f"  {mode}: {min(losses):.2f} to {max(losses):.2f} dB, with a leak of up to "
                      f"{max(leaks):.1f} dB")

    def test_a_still_channel(self):
        for mode, more in MODES.items():
            losses = []
            for seed in SEEDS:
                for scheme in SCHEMES:
                    channel = Fixed([4, 1.5, 2, 8, 12][seed - 1])
                    snr_db = channel.snr_for(scheme, 1e-3)
                    run = self.link({**channel.keys, **more, "link.schemes": scheme,
                                     "scene.snr_db": snr_db, "scene.clock_ppm": 4,
                                     "scene.seed": seed, "run.blocks": ROOM["run.blocks"]})
                    losses.append(channel.loss(scheme, snr_db, run.schemes()[scheme]["ber"]))
                    self.assertBetween(losses[-1], 0, 0.2)
            print(f"  {mode}: {min(losses):.2f} to {max(losses):.2f} dB")

    @long_running
    def test_3_hz(self):
        self.holds({"scene.doppler_hz": 3}, (0.3, 0.3), leaks_db=(-31, -33))

    def test_8_hz(self):
        self.holds({"scene.doppler_hz": 8}, (0.6, 0.45), leaks_db=(-25, -29))

    @long_running
    def test_8_hz_at_4x4(self):
        self.holds({"scene.doppler_hz": 8, "link.nt": 4, "link.nr": 4, "link.bits": 16},
                   (0.6, 0.45), leaks_db=(-22, -27))

    def test_20_hz(self):
        # Fewer blocks scatter the loss by more than its margin.
        self.holds({"scene.doppler_hz": 20, "run.blocks": 2000}, (None, 1.1), leaks_db=(-16, -22))

    def test_20_hz_with_joint_ml(self):
        self.holds({"scene.doppler_hz": 20, "link.receiver": "joint"}, (1.4, 0.8),
                   leaks_db=(-16, -22))

    def test_300_ns_in_a_hall(self):
        self.holds({"scene.doppler_hz": 1, "scene.delay_spread_ns": 300}, (0.45, 0.45),
                   *shipped("hall"))

    @long_running
    def test_1000_ns_outdoors(self):
        self.holds({"scene.doppler_hz": 1, "scene.delay_spread_ns": 1000}, (0.6, 0.6),
                   *shipped("outdoors"))

    def test_a_block_is_filed_under_the_channel_at_its_own_time(self):
        """At 20 Hz, its sounding alone would misplace 77% of these tones."""
        keys = {**ROOM, "scene.doppler_hz": 20, "run.blocks": 300}
        filed, true = (20 * numpy.log10(values[..., 0] / values[..., 1])
                       for values in filed_and_true(self.link(keys), keys, 5))
        self.assertLess(numpy.mean(abs(filed - true)[true > 18] > 1), 0.35)


class Prediction(Scenario):
    def losses(self, keys):
        run = self.link({**ROOM, "run.blocks": 600, **keys})
        return run, [row["loss_db"] for row in run.table("ber.csv")]

    def first_slot(self, run):
        return run.value("SELECT min(slot) FROM blocks")

    @long_running
    def test_without_it_a_walk_loses_3_db_and_is_flagged_even_under_joint_ml(self):
        for receiver, least_db in (("pairs", 3), ("joint", 1)):
            run, losses = self.losses({"scene.doppler_hz": 10, "link.predict": False,
                                       "link.receiver": receiver})
            self.assertGreater(min(losses), least_db)
            self.assertGreater(run.flagged("moving"), 480)
            self.assertSays(run.output, "Turn link.predict on")

    def test_a_moving_run_waits_for_it_and_a_still_one_does_not(self):
        plain, still, moving = (self.link({**ROOM, "run.blocks": 50, **keys}) for keys in (
            {"link.predict": False}, {}, {"scene.doppler_hz": 8}))
        self.assertLessEqual(self.first_slot(still), self.first_slot(plain) + 5)
        self.assertLess(max(row["leak_db"] for row in moving.table("ber.csv")), -22)

    def test_lost_reports_are_predicted_too(self):
        _, losses = self.losses({"scene.doppler_hz": 8, "scene.rx.late_share": 0.05})
        self.assertLess(max(losses), 0.7)

    def test_harder_channels(self):
        for keys, limit_db in sample([
                ({"scene.doppler_hz": 3, "scene.fading": "tgn", "link.receiver": "joint"}, 0.6),
                ({"scene.doppler_hz": 8, "scene.speed_swing": 0.3}, 0.7),
                # With feedback, this one's loss depends on the slot in which the filter starts.
                ({"scene.doppler_hz": 8, "scene.k_factor": 3, **CHAIN_ERRORS}, 0.6)], 0):
            with self.subTest(keys=keys):
                self.assertLess(max(self.losses(keys)[1]), limit_db)

    def test_a_walk_that_starts_in_a_still_run_needs_no_pause(self):
        draw, time_s = numpy.random.default_rng(1), numpy.maximum(numpy.arange(-1, 3, 1e-3), 0)
        shifts_hz = 8 * numpy.cos(draw.uniform(0, math.pi, (200, 2, 2)))
        turns = time_s[:, None, None, None] * shifts_hz + draw.uniform(0, 1, (200, 2, 2))
        numpy.save(self.home / "walk.npy", numpy.exp(2j * math.pi * turns).sum(1).astype("<c8"))
        (self.home / "walk.json").write_text(json.dumps({"snapshot_s": 1e-3}))
        run, _ = self.losses({"scene.model": "file", "scene.file": self.home / "walk.npy",
                              "run.blocks": 1500})
        self.assertLess(run.flagged("moving"), 75)
        rows = [row for row in run.table("loss_vs_doppler.csv") if row["blocks"] > 100]
        self.assertEqual(rows[0]["doppler_lo_hz"], 0)
        self.assertBetween(rows[-1]["doppler_hz"], 6, 11)
        self.assertLess(max(row["loss_db"] or 0 for row in rows), 1)
        self.assertIn("Loss while moving", run.page())

    def test_a_room_that_changes_much_in_one_slot_is_no_fault_of_the_radios(self):
        run, _ = self.losses({"link.rate": 1e6, "scene.doppler_hz": 20, "run.blocks": 200})
        self.assertEqual(run.causes() - {"unexplained"}, {"ageing"}, run.output)
        self.assertGreater(run.flagged("moving"), 180)
        self.assertBetween(run.schemes()["y-precoder"]["doppler_hz"], 13, 24)

    def test_one_antenna_reads_the_doppler_too(self):
        for spread_ns in (0, 100):
            run = self.link({**ROOM, "link.nt": 1, "link.nr": 1, "link.bits": 4, "run.blocks": 600,
                             "link.schemes": "svd", "scene.doppler_hz": 20,
                             "scene.delay_spread_ns": spread_ns})
            self.assertAlmostEqual(run.schemes()["svd"]["doppler_hz"], 20, delta=4)

    def test_joint_ml_refuses_what_it_cannot_search(self):
        joint = {"link.receiver": "joint"}
        self.refused({**joint, "link.nt": 4, "link.nr": 4}, "link.receiver", "two streams")
        self.refused({**joint, "link.bits": 16}, "link.receiver", "12 bits")

    def test_a_scheme_that_is_defined_by_its_receiver_keeps_it(self):
        keys = {**Fixed(3).keys, "link.schemes": ["zf", "gmd", "thp"], "run.blocks": 30}
        # Any key changes TX's description, and so the rounding of the channel reports. That moves
        # a decision or two. Joint ML would take away most of zf's 300 errors in a block.
        numpy.testing.assert_allclose(*[self.link({**keys, "link.receiver": receiver}).query(
            "SELECT errors FROM blocks") for receiver in ("pairs", "joint")], atol=3)

    def test_joint_ml_has_every_schemes_exact_ber_on_a_still_channel(self):
        schemes = ["svd", "x-code", "y-exact", "adaptive", "svd-loaded", "ci", "e-dmin", "svd:1"]
        run = self.link({**Fixed(3).keys, "link.schemes": schemes, "link.receiver": "joint",
                         "scene.snr_db": 15, "run.blocks": 240})
        for row in run.table("ber.csv"):
            self.assertBetween(row["loss_db"], -0.1, 0.35)


class Echoes(Scenario):
    def test_the_proposed_settings_mend_a_delay_spread_that_is_too_long(self):
        for spread_ns in sample([300, 1000, 3000], 0):
            keys = {**ROOM, "scene.delay_spread_ns": spread_ns, "run.blocks": 200,
                    **({"link.fft": 256, "link.prefix": 96} if spread_ns > 1000 else {})}
            run = self.link(keys)
            self.assertEqual(run.causes(), {"echoes"}, run.output)
            (finding,) = [line for line in run.findings() if "delay spread is too long" in line]
            self.assertAlmostEqual(float(re.search(r"last (\S+) µs", finding)[1]) * 1e3 / spread_ns,
                                   7, delta=2)
            for advice in finding.split("; or keep both"):
                again = self.link({**keys, **dict(re.findall(r"(link.\w+) = (\d[\d.]*e6|\d+)",
                                                             advice))})
                self.assertEqual(again.findings(), [])
                self.assertLess(again.schemes()["y-precoder"]["loss_db"], 0.6)

    def test_a_prefix_may_be_as_long_as_the_fft(self):
        for spread_ns in (50, 300):
            run = self.link({**ROOM, "link.prefix": 64, "scene.delay_spread_ns": spread_ns,
                             "run.blocks": 100, "run.wait": 2})
            self.assertEqual(run.lost(), {})
            self.assertLess(run.schemes()["x-precoder"]["loss_db"], 0.5)

    def test_the_window_of_delays_grows_with_the_profile(self):
        """A window's noise is that of its Slepian vectors: 15 at the least, and 88 at most."""
        for spread_ns, low, high in ((0, 15, 15), (300, 22, 46), (1000, 60, 88)):
            run = self.link({**ROOM, "scene.delay_spread_ns": spread_ns, "run.blocks": 40},
                            *shipped("outdoors"))
            vectors = run.value("SELECT avg(channel_error) * 224 * 4 FROM blocks")
            self.assertBetween(round(vectors), low, high)
