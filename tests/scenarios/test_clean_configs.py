"""Seeded random configs on clean radios. No fault of a radio may be named."""
import random
import re
import subprocess

from harness import BUILD, FIRST_SEED, THOROUGH, Scenario, long_running, options_for

CONFIGS = 300 if THOROUGH else 8
SCHEMES = ["svd", "svd-loaded", "x-code", "x-precoder", "y-code", "y-precoder", "y-exact",
           "adaptive", "e-dmin", "arith-mber", "gmd", "thp", "zf", "mmse", "ml", "alamouti"]
# What a sound link may say of its config, its SNR and its room.
NO_FAULT = ("too near the sounding's noise|on purpose|where auto plans|even with perfect radios|"
            "The SNR was low|Lost blocks may hide|may be the channel's own doing")
NO_CAUSE = "something unexplained|Flagged as disturbed|its loss budget adds up|has no loss budget"
# A calibration that was made while some paths were faint does stop fitting once they grow.
OF_MOVEMENT = "Loss to ageing|Flagged as moving|Flagged as calibration"


def draw_config(draw):
    nt, nr = draw.choice([(2, 2)] * 4 + [(1, 1), (1, 3), (2, 1), (3, 2), (2, 4), (4, 2), (3, 3),
                                         (4, 4), (4, 4)])
    streams = draw.choice([min(nt, nr)] * 2 + [draw.randint(1, min(nt, nr))])
    fft, prefix = draw.choice([(64, 16)] * 3 + [(128, 32), (256, 64)])
    keys = {"link.nt": nt, "link.nr": nr, "link.streams": streams,
            "link.bits": streams * draw.choice([2, 4, 4, 6]),
            "link.schemes": draw.sample(SCHEMES, draw.randint(1, 3)),
            "link.code": draw.choice(["none"] * 3 + ["ldpc-1/2", "ldpc-3/4", "auto"]),
            "link.pilot_blocks": draw.choice([2, 4, 8, 8, 16]),
            "link.sounding_blocks": draw.choice([4, 8, 8, 16]),
            "link.rate": draw.choice([2e6, 5e6, 10e6, 10e6, 20e6]),
            "link.fft": fft, "link.prefix": prefix,
            "link.csi": draw.choice(["feedback", "feedback", "reciprocity"]),
            "link.feedback_bits": draw.choice([8, 8, 8, 6, 4, 3]),
            "link.predict": draw.random() < 0.8, "run.blocks": 150,
            "scene.snr_db": round(draw.uniform(0, 45), 1), "scene.seed": draw.randrange(10 ** 6),
            "scene.clock_ppm": round(draw.uniform(-3, 3), 2),
            "scene.doppler_hz": draw.choice([0, 0, 0, 1, 4])}
    if draw.random() < 0.5:
        return {**keys, "scene.model": "rayleigh", "scene.delay_spread_ns": draw.choice([0, 30])}
    cond = draw.choice([1, 2, 4, 10])
    values = [cond ** (-i / max(min(nt, nr) - 1, 1)) for i in range(min(nt, nr))]
    scale = (nt * nr / sum(value * value for value in values)) ** 0.5
    return {**keys, "scene.singular_values": [round(scale * value, 3) for value in values]}


def draw_valid_config(seed):
    draw = random.Random(seed)
    while True:
        keys = draw_config(draw)
        # Exact ML over 18 bits or more takes minutes.
        if "ml" in keys["link.schemes"] and keys["link.bits"] > 16:
            continue
        if subprocess.run([BUILD / "bin" / "xylink", "check", *options_for(keys)],
                          capture_output=True).returncode == 0:
            return keys


class CleanConfigs(Scenario):
    def findings_of(self, seed):
        keys = draw_valid_config(seed)
        process = self.start("xylink", "run", "-o", self.fresh("run"),
                             *options_for({**keys, "run.wait": 20}))
        if process.wait():
            # At the lowest SNRs, no link may come up.
            self.assertRegex(process.output(), "error: .*run.wait", keys)
            self.assertLess(keys["scene.snr_db"], 6, keys)
            return []
        allowed = f"Too short|{NO_FAULT}" + f"|{OF_MOVEMENT}" * bool(keys["scene.doppler_hz"])
        named = [line for line in process.output().splitlines()
                 if line.startswith("! ") and not re.search(allowed, line)]
        if named:
            print(f"  config {seed}:", *options_for(keys)[1::2], *(f"\n    {f}" for f in named))
        return named

    def test_thps_wrong_guesses_under_coarse_feedback_are_no_phase_noise(self):
        run = self.link({"link.nr": 4, "link.bits": 12, "link.schemes": "thp", "link.fft": 128,
                         "link.prefix": 32, "link.pilot_blocks": 16, "link.rate": 5e6,
                         "link.feedback_bits": 3, "link.predict": False, "run.blocks": 150,
                         "scene.snr_db": 39.8, "scene.seed": 753798, "scene.clock_ppm": -2.37,
                         "scene.singular_values": [2, 2]})
        self.assertLessEqual(run.causes(), {"unexplained"})

    def check(self, seeds):
        found = [self.findings_of(FIRST_SEED + seed) for seed in seeds]
        print(f"  of {len(seeds)} configs, {sum(map(bool, found))} have a finding")
        self.assertEqual([line for lines in found for line in lines
                          if not re.search(NO_CAUSE, line)], [])
        # Error with no cause is an honest answer, but a sound link should seldom need it.
        self.assertLessEqual(sum(map(bool, found)), len(seeds) / 20)

    def test_the_even_seeds(self):
        self.check(range(0, CONFIGS, 2))

    @long_running
    def test_the_odd_seeds(self):
        self.check(range(1, CONFIGS, 2))
