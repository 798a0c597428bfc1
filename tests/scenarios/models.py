"""The open-loop baselines and gmd in plain NumPy, written without the library."""
import itertools

import numpy


def gaussians(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / numpy.sqrt(2)


def channels(rng, count, nr, nt, values):
    """With these singular values, and uniformly random U and V."""
    u, _, vh = numpy.linalg.svd(gaussians(rng, count, nr, nt), full_matrices=False)
    turns = numpy.exp(2j * numpy.pi * rng.random((count, 1, len(values))))
    return u * turns * values @ vh


def qam(bits):
    """Unit power, and Gray on each axis."""
    size = 2 ** (bits // 2)
    levels = numpy.argsort([i ^ i >> 1 for i in range(size)]) - (size - 1) / 2
    points = (levels[:, None] + 1j * levels).ravel()
    return points / numpy.sqrt(numpy.mean(abs(points) ** 2))


def nearest(estimates, points):
    return abs(estimates[..., None] - points).argmin(-1)


def times(matrices, vectors):
    return (matrices @ vectors[..., None])[..., 0]


def adjoint(matrices):
    return matrices.conj().swapaxes(-1, -2)


def linear(h, y, noise, points):
    loading = noise * h.shape[-1] * numpy.eye(h.shape[-1])
    combiner = numpy.linalg.solve(adjoint(h) @ h + loading, adjoint(h))
    return nearest(times(combiner, y) / numpy.einsum("nkr,nrk->nk", combiner, h), points)


def exhaustive(h, y, points):
    words = numpy.array(list(itertools.product(range(len(points)), repeat=h.shape[-1])))
    return words[[(abs(one - points[words] @ own.T) ** 2).sum(-1).argmin()
                  for own, one in zip(h, y)]]


def successive(h, y, points):
    q, r = numpy.linalg.qr(h)
    rest, labels = times(adjoint(q), y), numpy.zeros(y.shape[:1] + h.shape[-1:], int)
    for k in reversed(range(h.shape[-1])):
        labels[:, k] = nearest(rest[:, k] / r[:, k, k], points)
        rest = rest - r[:, :, k] * points[labels[:, k], None]
    return labels


def gmd_of_two(h):
    _, values, vh = numpy.linalg.svd(h, full_matrices=False)
    cosine = numpy.sqrt(values[:, 1] / values.sum(-1))
    sine = numpy.sqrt(1 - cosine ** 2)
    return adjoint(vh) @ numpy.moveaxis(numpy.array([[cosine, -sine], [sine, cosine]]), -1, 0)


def wrong_bits(scheme, h, bits, snr_db, rng, precoder=None):
    """For one use of each channel; two uses for alamouti, which are halved."""
    count, nr, nt = h.shape
    noise = 10 ** (-snr_db / 10)
    if scheme == "alamouti":
        points = qam(bits) / numpy.sqrt(2)
        # The second use, conjugated, is a channel of its own.
        h = numpy.concatenate([h, h[..., ::-1].conj() * [1, -1]], axis=1)
    else:
        h = h @ (gmd_of_two(h) if precoder is None else precoder) if scheme == "gmd" else h
        points = qam(bits // h.shape[-1]) / numpy.sqrt(h.shape[-1])
    sent = rng.integers(len(points), size=(count, h.shape[-1]))
    y = times(h, points[sent]) + numpy.sqrt(noise) * gaussians(rng, count, h.shape[1])
    decided = (exhaustive(h, y, points) if scheme == "ml" else
               successive(h, y, points) if scheme == "gmd" else
               linear(h, y, noise * (scheme == "mmse"), points))
    wrong = numpy.unpackbits((sent ^ decided).astype(numpy.uint8), axis=-1).sum(-1)
    return wrong / (2 if scheme == "alamouti" else 1)
