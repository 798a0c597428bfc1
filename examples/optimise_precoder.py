"""Optimise a complex precoder of two 16-QAM symbols for the BER on one channel, write it as a
codebook file, and measure it over the link beside max-dmin. Run it in an empty folder."""
import subprocess

import numpy as np
import xylink
from numpy.typing import NDArray

COND, SNR_DB = 4.0, 17.0
VALUES = np.array([COND, 1]) * 2 / np.hypot(COND, 1)  # at a mean power of 1 for each entry of H


def matrix_of(angles: NDArray[np.float64]) -> NDArray[np.complex128]:
    """The power split, the rotation, and the second symbol's phase."""
    psi, theta, phi = angles
    rotation = np.array([[np.cos(theta), np.sin(theta)], [-np.sin(theta), np.cos(theta)]])
    return np.asarray(np.diag([np.cos(psi), np.sin(psi)]) @ rotation * [1, np.exp(1j * phi)])


def cost(angles: NDArray[np.float64]) -> float:
    return float(xylink.precoder_rates(matrix_of(angles), VALUES, SNR_DB, bits=8).ber)


# The BER has many local minima, so try all over first, and then ever nearer to the best so far.
rng = np.random.default_rng(1)
best = min(rng.uniform(0, [np.pi / 3, np.pi / 4, np.pi / 4], (150, 3)), key=cost)
for step in np.geomspace(0.1, 0.005, 25):
    best = min([best, *(best + rng.normal(0, step, (5, 3)))], key=cost)
xylink.write_precoders("mine.json", "mine", [matrix_of(best)])
print(f"exact BER: {cost(best):.2e} for mine, and "
      f"{xylink.exact_rates('max-dmin', VALUES, SNR_DB, bits=8).ber:.2e} for max-dmin")

keys = ["link.schemes=mine,max-dmin", f"sweep.cond=2,3,{COND},6", f"sweep.snr_db={SNR_DB}",
        "scene.snr_db=32"]
subprocess.run([xylink.program(), "run", "--codebooks", "mine.json", "-o", "runs/mine",
                *(f"-s{key}" for key in keys)], check=True)
sums = xylink.load("runs/mine").tones.groupby(["cond_target", "scheme"])[["errors", "bits"]].sum()
print((sums.errors / sums.bits).unstack())
