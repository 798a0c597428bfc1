"""Optimise 16 points for one channel, write them as a codebook file, and measure them over the link
beside y-precoder. Run it in an empty folder."""
import subprocess

import numpy as np
import xylink
from numpy.typing import NDArray

COND, SNR_DB = 4.0, 19.0
VALUES = np.array([COND, 1]) * 2 / np.hypot(COND, 1)  # at a mean power of 1 for each entry of H


def cost(points: NDArray[np.float64]) -> float:
    return float(np.log(xylink.codebook_rates(points, VALUES, SNR_DB).ber))


def descend(points: NDArray[np.float64]) -> NDArray[np.float64]:
    nudges = 1e-3 * np.eye(points.size).reshape(-1, *points.shape)
    for step in np.geomspace(0.1, 0.002, 60):
        slope = np.reshape([cost(points + nudge) - cost(points - nudge) for nudge in nudges],
                           points.shape)
        points = points - step * slope / np.linalg.norm(slope)
        points /= np.sqrt(np.mean(np.sum(points**2, axis=1)))
    return points


# Start from a grid of 8 by 2 with Gray labels.
columns = np.argsort([index ^ index >> 1 for index in range(8)])
best = descend(np.array([[(column - 3.5) / 2.6, row] for column in columns for row in (-.5, .5)]))
xylink.write_codebooks("mine.json", "mine", [best])
print(f"exact BER: {np.exp(cost(best)):.2e} for mine, and "
      f"{xylink.exact_rates('y-precoder', VALUES, SNR_DB, bits=8).ber:.2e} for y-precoder")

keys = ["link.schemes=mine,y-precoder", f"sweep.cond=2,3,{COND},6", f"sweep.snr_db={SNR_DB}",
        "scene.snr_db=32"]
subprocess.run([xylink.program(), "run", "--codebooks", "mine.json", "-o", "runs/mine",
                *(f"-s{key}" for key in keys)], check=True)
sums = xylink.load("runs/mine").tones.groupby(["cond_target", "scheme"])[["errors", "bits"]].sum()
print((sums.errors / sums.bits).unstack())
