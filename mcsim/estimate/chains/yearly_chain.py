"""The age- and state-dependent chain of Iervolino, Giorgio and Chioccarelli, one step to a year."""

from collections.abc import Iterable

import numpy as np
from scipy import linalg, special

from mcsim.arrays import Floats

_CERTAIN = 1 - 1e-10  # beyond it, the chance of survival is mostly rounding


def year_of_earthquakes(earthquake: Floats, rate: float, *, exact: bool = True) -> Floats:
    """Return exp(ν (P_E − I)), or their I + ν (P_E − I), which allows one earthquake a year at most."""
    identity = np.eye(earthquake.shape[-1])
    change = rate * (earthquake - identity)
    return np.maximum(linalg.expm(change), 0.0) if exact else identity + change


def march(initial: Floats, years: Iterable[Floats]) -> Floats:
    """Return the state probabilities [..., year, state] from year 0, for matrices [..., from, to]."""
    probabilities = [initial]
    for matrix in years:
        probabilities.append((probabilities[-1][..., None, :] @ matrix)[..., 0, :])
    return np.clip(np.stack(np.broadcast_arrays(*probabilities), axis=-2), 0.0, 1.0)


def absorbing_from(matrix: Floats, state: int) -> Floats:
    """Return the matrix with no way out of this state or later ones."""
    stopped = matrix.copy()
    stopped[..., state:, :] = np.eye(matrix.shape[-1])[state:]
    return stopped


def given_survival(earlier: Floats, later: Floats) -> Floats:
    """Return the probability of failure by a later time given none by an earlier one, from those of failure by each."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(earlier < _CERTAIN, np.clip((later - earlier) / (1 - earlier), 0.0, 1.0), np.nan)


def failure_rate(failure: Floats) -> Floats:
    """Return the probability of failing in the year that ends at each age, given survival to its start."""
    return np.insert(given_survival(failure[..., :-1], failure[..., 1:]), 0, np.nan, axis=-1)


def reliability_index(failure: Floats) -> Floats:
    return -special.ndtri(np.where(failure < _CERTAIN, np.maximum(failure, 0.0), 1.0))
