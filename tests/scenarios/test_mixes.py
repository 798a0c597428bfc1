"""Seeded mixes of two or three radio faults, at random sizes, against the loss budget. A fault's
true cost is what a run with that fault alone loses more than a clean one."""
import random
from collections import Counter

from harness import FIRST_SEED, THOROUGH, Scenario, both, long_running
from truth import Fixed

BLOCKS = 300
MIXES = 200 if THOROUGH else 6


def draw_faults(draw, nr):
    def between(low, high):
        return round(draw.uniform(low, high), 2)

    return {
        "ageing": {"scene.doppler_hz": between(3, 16)},
        "echoes": {"scene.echo_db": between(-32, -20), "scene.echo_ns": between(2000, 5500)},
        "phase_noise": both(phase_noise_deg=between(0.7, 2.5),
                            phase_noise_hz=draw.choice([50e3, 100e3, 300e3])),
        "iq_image": {f"scene.{draw.choice(['tx', 'rx'])}.image_dbc": between(-36, -24)},
        "compression": {"scene.tx.saturation_db": between(6, 11)},
        "dc": {"scene.rx.dc_jump_dbfs": between(-36, -28),
               "scene.rx.dc_jump_every_ms": between(5, 50)},
        "interference": {"scene.interference.per_s": between(10, 60),
                         "scene.interference.sinr_db": between(8, 20)},
        "burst_edges": {"scene.rx.recovery_db": between(5, 12),
                        "scene.rx.recovery_us": between(120, 250)},
        "single_chain": {"scene.rx.rx_offset_hz": [0] * (nr - 1) + [between(20, 80)]},
        "spur": {"scene.rx.spur_dbfs": between(-52, -42), "scene.rx.spur_hz": between(-4e6, 4e6)},
        "common_noise": {"scene.rx.common_noise_share": between(0.3, 0.7)},
    }


class Mixes(Scenario):
    def mix(self, seed):
        """What went wrong with this mix, by kind."""
        draw = random.Random(seed)
        nt, nr = draw.choice([(2, 2), (2, 2), (4, 2), (4, 4)])
        channel = Fixed(draw.choice([2, 3.5, 6]), nt, nr)
        scheme = draw.choice(["svd", "x-code", "x-precoder", "y-precoder"])
        clean = {**channel.keys, "link.schemes": scheme, "scene.seed": seed, "run.blocks": BLOCKS,
                 "scene.snr_db": round(channel.snr_for(scheme, 2e-3), 2),
                 "scene.clock_ppm": round(draw.uniform(-5, 5), 2), "link.correct": seed % 4 < 2}
        faults = dict(draw.sample(sorted(draw_faults(draw, nr).items()), draw.choice([2, 3])))
        keys = {key: value for fault in faults.values() for key, value in fault.items()}
        run = self.link({**clean, **keys})

        def loss_with(fault):
            ber = self.link({**clean, **fault}).schemes()[scheme]["ber"]
            return channel.loss(scheme, clean["scene.snr_db"], ber)

        budget = run.budget(scheme)
        miss_db = abs(budget["total"] - budget["measured"])
        wrong = {"missed": [cause for cause in faults if cause not in run.causes()
                            and loss_with(faults[cause]) - loss_with({}) > 0.5],
                 "false": sorted(run.causes() - set(faults) - {"unexplained"}),
                 "sum": miss_db > max(0.3, 0.25 * abs(budget["measured"]))}
        if any(wrong.values()):
            print(f"  mix {seed}: {wrong}; {budget['total']} for {budget['measured']} dB, with "
                  f"{', '.join(faults)}")
        return Counter(kind for kind, any_wrong in wrong.items() if any_wrong)

    def check(self, seeds):
        counts = sum((self.mix(FIRST_SEED + seed) for seed in seeds), Counter())
        print(f"  of {len(seeds)} mixes: {dict(counts)}")
        self.assertEqual((counts["missed"], counts["false"]), (0, 0))
        # The budget takes every error for noise. docs/loss-budget.md says where that fails.
        self.assertLessEqual(counts["sum"], len(seeds) / 10)

    def test_the_even_seeds(self):
        self.check(range(0, MIXES, 2))

    @long_running
    def test_the_odd_seeds(self):
        self.check(range(1, MIXES, 2))
