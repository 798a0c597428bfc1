"""Random mixes of faults. Each run ends, accounts for every block, and is within its loss or
names the cause. XYLINK_SOAK says how many to run."""
import os
import random

from harness import Scenario
from truth import Fixed

BLOCKS = 250


def draw_faults(draw, nt, nr):
    """The mild faults, and the severe ones with the words that may name them."""
    end, chains = draw.choice([("tx", nt), ("rx", nr)])
    at_s = draw.uniform(0.25, 0.5)
    return [
        {"scene.clock_ppm": draw.uniform(-10, 10)},
        {f"scene.{end}.dc": [draw.uniform(0, 0.05) for _ in range(chains)]},
        {"scene.tx.lo_leak_dbc": -30, "scene.rx.lo_leak_dbc": -30},
        {"scene.tx.image_dbc": -35, "scene.rx.image_dbc": -35},
        {"scene.tx.ramp_us": 20, "scene.rx.ramp_us": 20},
        {"scene.chain_phases": True, "scene.chain_gain_db": 1},
        {"scene.delay_ns": draw.uniform(0, 5000)},
        {f"scene.{end}.overflow_every_s": draw.uniform(0.05, 0.5)},
        {f"scene.{end}.late_share": draw.uniform(0, 0.05)},
        {f"scene.{end}.underflow_share": draw.uniform(0, 0.05)},
        {f"scene.{end}.stall_at_s": at_s, f"scene.{end}.stall_ms": draw.uniform(5, 300)},
        {f"scene.{end}.phase_jump_at_s": at_s},
        {"scene.interference.per_s": draw.uniform(5, 30)},
        {f"{end}.clock_source": "external", f"scene.{end}.lock_lost_at_s": at_s},
    ], [
        ({"scene.rx.image_dbc": -22, "link.correct": False}, ["IQ image", "Flagged as"]),
        ({"rx.rx_gain": 41}, ["rx_clipped"]),
        ({"scene.tx.tx_loss_db": [0] * (nt - 1) + [40]}, ["dead_chain"]),
        ({"scene.doppler_hz": 6, "link.predict": False}, ["moves too fast"]),
        ({"link.level_dbfs": 0, "tx.tx_gain": 5, "rx.tx_gain": 5}, ["tx_clipped"]),
    ]


class Soak(Scenario):
    def soak(self, seed):
        draw = random.Random(seed)
        nt, nr = draw.choice([(2, 2), (2, 2), (4, 2), (4, 4)])
        channel = Fixed(draw.choice([2, 4, 12]), nt, nr)
        scheme = draw.choice(["x-code", "x-precoder", "y-code", "y-precoder"])
        snr_db = channel.snr_for(scheme, 1e-3)
        keys = {**channel.keys, "link.schemes": scheme, "scene.snr_db": snr_db, "scene.seed": seed,
                "link.frequency": 5.8e9, "link.csi": draw.choice(["feedback", "reciprocity"]),
                "run.blocks": BLOCKS}
        mild, severe = draw_faults(draw, nt, nr)
        worst, causes = draw.choice(severe) if draw.random() < 0.3 else ({}, None)
        for fault in draw.sample(mild, draw.randint(2, 7)):
            keys.update(fault)
        run = self.link({**keys, **worst})
        self.assertAccounted(run, BLOCKS)
        row = run.schemes()[scheme]
        self.assertGreater(row["blocks"], BLOCKS / 2)
        if causes:
            self.assertTrue(any(cause in run.output for cause in causes), run.output)
        elif row["ber_unflagged"] is not None:
            self.assertBetween(channel.loss(scheme, snr_db, row["ber_unflagged"]), -0.1, 2)
        else:
            self.assertIn("Flagged as unlocked", run.output)

    def test_random_mixes_of_faults(self):
        for seed in range(int(os.environ.get("XYLINK_SOAK", 6))):
            with self.subTest(seed=seed):
                self.soak(seed)
