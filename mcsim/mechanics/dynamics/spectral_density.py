"""Finding the spectral density that gives a wanted peak acceleration or response spectrum."""

import math

import numpy as np

from mcsim.arrays import Floats
from mcsim.errors import InputError
from mcsim.mechanics.dynamics.ground_motions import SPECTRUM_PHASES, GroundMotion, random_motion
from mcsim.mechanics.dynamics.measures import spectra
from mcsim.models.motions import SpectrumCompatible, WhiteNoise
from mcsim.sampling.sampler import Sampler

_QUADRATURE = (np.arange(4096) + 0.5) / 4096
_MATCHING_MOTIONS, _MATCHING_PERIODS, _MATCHING_ROUNDS = 384, 48, 7


def noise_intensity(noise: WhiteNoise, gravity: float, event_rate: float | None) -> float:
    """Return G0, as given or from a peak acceleration.

    The peak of one event has F(w) = exp(−∫ ν exp(−w² / (2 λ0 e(t)²)) dt), where ν = √(λ2 / λ0) / π and the
    λ are spectral moments. For stationary white noise this is equation 23 of Rahman and Grigoriu.
    """
    if noise.intensity is not None:
        return noise.intensity
    key, peak, exceeded = "pga", noise.pga, 0.5
    if noise.pga_10_in_50 is not None:
        key, peak = "pga_10_in_50", noise.pga_10_in_50
        if event_rate is None:
            raise InputError("motion.pga_10_in_50: needs the rate of earthquakes; give intensity or pga")
        exceeded = -math.log(0.9) / (50 * event_rate)
        if exceeded >= 1:
            raise InputError(
                f"motion.pga_10_in_50: at {event_rate:g} a year, any earthquake is rarer than 10% in 50 years"
            )
    frequency = _QUADRATURE * noise.cutoff
    density = noise.shape(frequency)
    variance = density.mean() * noise.cutoff
    crossings = noise.duration / math.pi * math.sqrt(np.average(frequency**2, weights=density))
    envelope = np.ones(1) if noise.envelope is None else noise.envelope.at(_QUADRATURE * noise.duration)
    wanted = -math.log1p(-exceeded) / crossings
    if wanted >= 1 or envelope.max() < 1e-3:
        raise InputError(f"motion.{key}: the motion is too short to have a predictable peak; give intensity")
    low, high, squared = 0.0, 10.0, np.maximum(envelope**2, 1e-12)
    for _ in range(52):
        factor = (low + high) / 2
        low, high = (factor, high) if np.exp(-(factor**2) / (2 * squared)).mean() > wanted else (low, factor)
    assert peak is not None
    return (peak * gravity / factor) ** 2 / variance


def matched_motion(motion: SpectrumCompatible, gravity: float) -> tuple[GroundMotion, float]:
    """Return the process whose mean response spectrum meets the target, and the largest relative misfit.

    The density is corrected, round by round, by the square of the target over the mean spectrum of a fixed
    set of motions. That set does not depend on the study's seed, so neither does the process.
    """
    periods = np.geomspace(*motion.period_range, _MATCHING_PERIODS)[::-1]
    knots, target = 2 * math.pi / periods, motion.target(periods) * gravity
    # A start from random vibration: S_a² ≈ 2.5² × π ω G / (4 ζ).
    at_knots = target**2 * 4 * 0.05 / (2.5**2 * math.pi * knots)
    key, ids = Sampler(0, "matching").key("motion"), np.arange(_MATCHING_MOTIONS)

    def density(frequency: Floats) -> Floats:
        within = np.exp(np.interp(np.log(np.maximum(frequency, knots[0])), np.log(knots), np.log(at_knots)))
        above = np.maximum(frequency / knots[-1], 1.0)
        return within * np.minimum(frequency / knots[0], 1.0) ** 4 / above**2

    for _ in range(_MATCHING_ROUNDS):
        ground_motion = random_motion(motion, density)
        batches = (ground_motion.by_point(key, part, SPECTRUM_PHASES) for part in np.split(ids, 12))
        each = [spectra(motions, ground_motion.dt / SPECTRUM_PHASES, tuple(periods)) for motions in batches]
        ratio = target / np.hstack(each).mean(axis=1)
        at_knots = at_knots * ratio**2
    return ground_motion, float(np.abs(1 / ratio - 1).max())
