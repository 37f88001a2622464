"""The reference fitter: nonlinear least squares with SciPy, on every annulus.

Each stage adds one term where the residual asks for it, then refits all terms together.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from cwcluster.methods.adcl.fitting.curve import Curve, annulus_edges, gaussians
from cwcluster.support.arrays import Floats, Ints
from cwcluster.support.cores import one_blas_thread

# Terms, shape (terms, 3), and edges give the sum and its derivatives, shape (terms, 3, edges).
Model = Callable[[Floats, Floats], tuple[Floats, Floats]]
Guess = Callable[[Floats, Floats], Floats]

_NARROWEST = 0.1
_EVALUATIONS_A_TERM = 40


def fit(histogram: Ints, terms: int) -> Curve:
    gaussian_terms, sinusoid_terms = first_stage(histogram, terms)
    return second_stage(histogram, gaussian_terms + sinusoid_terms, terms)


def first_stage(histogram: Ints, terms: int) -> tuple[Floats, Floats]:
    """The fitted sum of Gaussians, and that of sinusoids, at every annulus."""
    edges, counts = annulus_edges(0, len(histogram)), histogram.astype(np.float64)
    return (
        gaussian_sum(fit_gaussians(edges, counts, terms), edges)[0],
        sinusoid_sum(fit_sinusoids(edges, counts, terms), edges)[0],
    )


def second_stage(histogram: Ints, summed: Floats, terms: int) -> Curve:
    renormalised = summed * histogram.max() / summed.max()
    return Curve(*fit_gaussians(annulus_edges(0, len(histogram)), renormalised, terms).T)


def fit_gaussians(edges: Floats, values: Floats, terms: int) -> Floats:
    """Rows of height, centre and width."""
    span = edges[-1]
    bounds = np.array([[-np.inf, -span, _NARROWEST], [np.inf, 2 * span, 10 * span]])
    return _fit_terms(gaussian_sum, _guess_gaussian, bounds, edges, values, terms)


def fit_sinusoids(edges: Floats, values: Floats, terms: int) -> Floats:
    """Rows of amplitude, angular frequency and phase."""
    bounds = np.array([[-np.inf] * 3, [np.inf] * 3])
    return _fit_terms(sinusoid_sum, _guess_sinusoid, bounds, edges, values, terms)


def gaussian_sum(terms: Floats, edges: Floats) -> tuple[Floats, Floats]:
    heights, centres, widths = terms.T
    shapes = gaussians(edges, centres, widths)
    offset = (edges - centres[:, None]) / widths[:, None]
    by_centre = (heights / widths)[:, None] * shapes * offset
    return heights @ shapes, np.stack((shapes, by_centre, by_centre * offset), axis=1)


def sinusoid_sum(terms: Floats, edges: Floats) -> tuple[Floats, Floats]:
    amplitudes, frequencies, phases = terms.T
    angle = frequencies[:, None] * edges + phases[:, None]
    shapes, by_phase = np.sin(angle), amplitudes[:, None] * np.cos(angle)
    return amplitudes @ shapes, np.stack((shapes, by_phase * edges, by_phase), axis=1)


def _fit_terms(
    model: Model, guess: Guess, bounds: Floats, edges: Floats, values: Floats, most: int
) -> Floats:
    def misfit(flat: Floats) -> Floats:
        return model(flat.reshape(-1, 3), edges)[0] - values

    def jacobian(flat: Floats) -> Floats:
        return model(flat.reshape(-1, 3), edges)[1].reshape(len(flat), -1).T

    flat, residual = np.empty(0), values
    for count in range(1, most + 1):
        low, high = np.tile(bounds, count)
        with np.errstate(all="ignore"), one_blas_thread():
            solution = least_squares(
                misfit,
                np.concatenate((flat, guess(edges, residual))),
                jacobian,
                bounds=(low, high),
                x_scale="jac",
                ftol=1e-5,
                max_nfev=_EVALUATIONS_A_TERM,
            )
        flat, residual = solution.x, -solution.fun
        if residual @ residual <= 1e-12 * (values @ values):
            break
    return flat.reshape(-1, 3)


def _guess_gaussian(edges: Floats, residual: Floats) -> Floats:
    """The best of a coarse scan over centre and width."""
    best, start = -1.0, np.empty(3)
    for width in np.geomspace(0.25, edges[-1], 6):
        centres = np.arange(1.0, edges[-1] + width, width)
        shapes = gaussians(edges, centres, np.full(len(centres), width))
        overlaps, norms = shapes @ residual, np.einsum("ij,ij->i", shapes, shapes)
        pick = (gains := overlaps**2 / norms).argmax()
        if gains[pick] > best:
            best, start = (
                gains[pick],
                np.array([overlaps[pick] / norms[pick], centres[pick], width]),
            )
    return start


def _guess_sinusoid(edges: Floats, residual: Floats) -> Floats:
    """The peak of the residual's periodogram."""
    frequencies = np.arange(1, 2 * edges[-1] + 1) * np.pi / (2 * edges[-1])
    spectrum = np.array([np.exp(-1j * omega * edges) @ residual for omega in frequencies])
    peak = np.abs(spectrum).argmax()
    amplitude = 2 * abs(spectrum[peak]) / len(edges)
    return np.array([amplitude, frequencies[peak], np.angle(spectrum[peak]) + np.pi / 2])
