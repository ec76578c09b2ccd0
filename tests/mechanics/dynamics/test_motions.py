import math

import numpy as np
import pytest
from scipy import integrate, signal, stats

import mcsim
from mcsim.kernels.hysteresis import storey
from mcsim.mechanics.dynamics.assembly import nominal
from mcsim.mechanics.dynamics.excitation import excite
from mcsim.mechanics.dynamics.spectral_density import noise_intensity
from mcsim.mechanics.dynamics.time_step import choose_step
from mcsim.sampling.sampler import Sampler
from tests.support.records import synthetic, write_at2

G = 9.80665
NOISE = mcsim.WhiteNoise(intensity=2.0, cutoff=25 * math.pi, duration=2.83)
SOIL = {"intensity": 2.0, "ground_frequency": 15.0, "ground_damping": 0.4, "cutoff": 100.0, "duration": 6.0}


def ensemble(motion, count, phases=1):
    (ground_motion,) = excite(motion, G, 0.5).ground_motions
    motions = ground_motion.play(Sampler(5, "test").key("motion"), np.arange(count), phases)
    return motions, ground_motion.dt / phases


def kanai_tajimi(w):
    return (15**4 + (2 * 0.4 * 15 * w) ** 2) / ((15**2 - w**2) ** 2 + (2 * 0.4 * 15 * w) ** 2)


DENSITIES = [
    (NOISE, lambda w: 2.0 + 0 * w),
    (mcsim.KanaiTajimi(**SOIL), lambda w: 2 * kanai_tajimi(w)),
    (
        mcsim.CloughPenzien(**SOIL, filter_frequency=2.0, filter_damping=0.6),
        lambda w: 2 * kanai_tajimi(w) * w**4 / ((4 - w**2) ** 2 + (2 * 0.6 * 2 * w) ** 2),
    ),
]


@pytest.mark.parametrize(("motion", "density"), DENSITIES)
def test_covariance_is_the_transform_of_the_spectrum(motion, density):
    count = 20_000
    motions, dt = ensemble(motion, count, phases=3)
    frequency = np.linspace(0, motion.cutoff, 4001)
    lags = np.arange(motions.shape[1]) * dt
    exact = integrate.simpson(density(frequency) * np.cos(np.outer(lags, frequency)), x=frequency)
    # From the first point, one between grid points, and the last, which a repeating motion would tie to the first.
    for origin in (0, 100, lags.size - 1):
        expected = exact[np.abs(np.arange(lags.size) - origin)]
        error = np.sqrt((exact[0] ** 2 + expected**2) / count)
        # 4.5 standard errors for some hundreds of lags, plus the method's stated 0.6%.
        assert (np.abs(motions[:, origin] @ motions / count - expected) < 4.5 * error + 0.006 * exact[0]).all()


@pytest.mark.parametrize(("motion", "density"), DENSITIES[:2])
def test_periodogram_follows_the_spectrum_and_stops_at_the_cutoff(motion, density):
    count = 2000
    motions, dt = ensemble(motion.model_copy(update={"duration": 20.0}), count, phases=2)
    hertz, power = signal.periodogram(motions, 1 / dt, "blackmanharris", detrend=False)
    frequency, power = 2 * math.pi * hertz, power.mean(axis=0) / (2 * math.pi)
    inside = (frequency > 2) & (frequency < motion.cutoff - 2)
    assert np.abs(power[inside] / density(frequency[inside]) - 1).max() < 4.5 / math.sqrt(count)
    assert power[frequency > motion.cutoff + 2].max() < 1e-5 * power.max()


def test_motions_are_gaussian_and_their_energy_varies_as_it_should():
    count = 20_000
    motions, dt = ensemble(NOISE, count)
    assert stats.kstest(motions[:, 70] / math.sqrt(2 * NOISE.cutoff), "norm").pvalue > 1e-3
    # Harmonics of fixed amplitude would give every motion nearly the same energy.
    time = np.arange(motions.shape[1]) * dt
    covariance = 2 * NOISE.cutoff * np.sinc(NOISE.cutoff * (time[:, None] - time) / math.pi)
    assert (motions**2).sum(axis=1).var() == pytest.approx(2 * (covariance**2).sum(), rel=4 * math.sqrt(2.2 / count))


@pytest.mark.parametrize("period", [0.08, 0.3, 5.0])
@pytest.mark.parametrize("law", [mcsim.BoucWen(beta=1e-12, gamma=0.0), mcsim.Bilinear(yield_displacement=1e6)])
def test_linear_oscillator_has_its_exact_variance(period, law):
    omega, count = 2 * math.pi / period, 100_000
    damped, time = omega * math.sqrt(1 - 0.05**2), np.linspace(0, NOISE.duration, 4001)
    impulse = np.exp(-0.05 * omega * time) * np.sin(damped * time) / damped
    frequency = np.linspace(0, NOISE.cutoff, 801)
    gain = np.abs(integrate.simpson(impulse * np.exp(1j * np.outer(frequency, time)), x=time))
    exact = 2.0 * integrate.simpson(gain**2, x=frequency)

    single, excitation = nominal(mcsim.Oscillator(period=period, hysteresis=law), G), excite(NOISE, G, period)
    earthquakes = excitation.draw(Sampler(1, "test"), np.arange(count))
    integrator = choose_step(
        single, single.at_rest(256), excitation.ground_motions, earthquakes.take(np.arange(256))
    ).integrator
    state, failed = integrator.shake(single, single.at_rest(count), earthquakes)
    assert not failed.any()
    assert state[0, storey.DRIFT].var() == pytest.approx(exact, rel=4 * math.sqrt(2 / count))


@pytest.mark.parametrize(("rate", "printed"), [(0.92, 10_026), (0.024, 16_090)])
def test_intensity_from_the_ten_percent_pga(rate, printed):
    noise = mcsim.WhiteNoise(pga_10_in_50=0.4, cutoff=25 * math.pi, duration=2.83)
    inner = -math.pi * math.sqrt(3) / (2.83 * noise.cutoff) * math.log(1 + math.log(0.9) / (50 * rate))
    intensity = noise_intensity(noise, 9806.65, rate)
    assert intensity == pytest.approx((0.4 * 9806.65) ** 2 / (-2 * noise.cutoff * math.log(inner)), rel=1e-6)
    assert intensity == pytest.approx(printed, rel=0.003)


@pytest.mark.parametrize(
    ("envelope", "shape"),
    [
        ({"model": "gamma", "peak": 2.0, "shape": 2.0}, lambda t: (t / 2) ** 2 * np.exp(2 - t)),
        (
            {"model": "rise-hold-decay", "rise": 1.0, "hold": 2.0, "decay": 0.5},
            lambda t: np.select([t < 1, t < 3], [t**2, 1.0], np.exp(-0.5 * (t - 3))),
        ),
    ],
)
def test_envelope_and_median_peak(envelope, shape):
    count = 8000
    motions, dt = ensemble(mcsim.KanaiTajimi(**SOIL | {"intensity": None, "pga": 0.3}, envelope=envelope), count, 2)
    spread, expected = motions.std(axis=0), shape(np.arange(motions.shape[1]) * dt)
    assert np.abs(spread / (spread @ expected / (expected @ expected)) - expected).max() < 4.5 / math.sqrt(2 * count)
    # The formula takes crossings as independent, which overstates the peak by a few percent.
    assert np.median(np.abs(motions).max(axis=1)) / G == pytest.approx(0.3, rel=0.05)


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ({"ground_type": "B", "pga": 0.25}, [0.3 * 2.0, 0.75, 0.75 * 0.5, 0.75 * 0.5 * 2 / 9]),
        ({"periods": [0.05, 0.3, 1.0, 3.5], "accelerations": [0.5, 1.0, 0.5, 0.1]}, [0.6, 1.0, 0.5, 0.18]),
    ],
)
def test_spectrum_compatible_motions_meet_their_target(target, expected):
    envelope = {"model": "rise-hold-decay", "rise": 1.5, "hold": 6.0, "decay": 0.5}
    motions, dt = ensemble(mcsim.SpectrumCompatible(**target, duration=12.0, cutoff=110.0, envelope=envelope), 400, 4)
    spectra = mcsim.response_spectrum(motions, dt, [0.1, 0.3, 1.0, 3.0]) / G
    # The process was fitted on as many motions again, and a sharp corner is rounded by about 2%.
    error = math.sqrt(2) * spectra.std(axis=0) / 20
    assert (np.abs(spectra.mean(axis=0) - expected) < 3 * error + 0.02 * np.array(expected)).all()


def test_records_are_drawn_evenly_and_scaled_as_asked(tmp_path):
    for seed in range(3):
        write_at2(tmp_path / f"{seed}.AT2", (seed + 1) / 10 * synthetic(seed, 4.0), 0.01)
    intensity = mcsim.Distribution(distribution="lognormal", median=0.4, log_std=0.3)
    excitation = excite(mcsim.Records(files=tmp_path, sa=intensity), G, 0.7)
    earthquakes = excitation.draw(Sampler(1, "test"), np.arange(9000))
    assert stats.chisquare(np.bincount(earthquakes.which)).pvalue > 1e-3
    assert stats.kstest(earthquakes.scales, stats.lognorm(0.3, scale=0.4).cdf).pvalue > 1e-3
    for ground_motion in excitation.ground_motions:
        assert mcsim.response_spectrum(ground_motion.ground.record, ground_motion.dt, 0.7)[0] == pytest.approx(
            G, rel=1e-6
        )
    unscaled = excite(mcsim.Records(files=[str(tmp_path / "*.AT2")]), 1000 * G, 0.7)
    assert [
        np.abs(ground_motion.ground.record).max() / G for ground_motion in unscaled.ground_motions
    ] == pytest.approx([100, 200, 300])
    to_peak = excite(mcsim.Records(files=tmp_path, pga=0.5), G, 0.7)
    assert np.abs(to_peak.ground_motions[2].ground.record).max() * to_peak.draw(
        Sampler(1, ""), np.arange(2)
    ).scales == pytest.approx(G / 2)
