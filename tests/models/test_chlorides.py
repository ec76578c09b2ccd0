import numpy as np
import pytest
from scipy import integrate, optimize, special

from mcsim.models.chlorides import MM2_PER_YEAR, Chlorides, Ingress, Rectangle, section_loss
from mcsim.sampling.sampler import Sampler, medians, realise

PAPER = Chlorides(diffusivity=1e-11, surface=3.0, critical=0.6, rate=0.02 / 3)
ONE_FACE = Rectangle(1000.0, 200.0, (1.0, "sealed", "sealed", "sealed"))


def series(section, x, y, spread):
    """Fourier's solution at [y, x]: for each face, the steady state less what has yet to arrive."""

    def from_face(inward, length, along, breadth):
        n, m = np.arange(1, 400, 2) * np.pi / breadth, np.arange(1, 400) * np.pi / length
        decay = np.exp(-np.outer(n, inward)) * np.expm1(-2 * np.outer(n, length - inward))
        rates = n[:, None] ** 2 + m**2
        late = (2 / length * m / rates * np.exp(-rates * spread)) @ np.sin(np.outer(m, inward))
        return np.sin(np.outer(along, n)) * 4 / (n * breadth) @ (decay / np.expm1(-2 * n * length)[:, None] - late)

    depth, width, (left, right, front, back) = section.depth, section.width, section.faces
    along_x = left * from_face(x, depth, y, width) + right * from_face(depth - x, depth, y, width)
    return along_x + (front * from_face(y, width, x, depth) + back * from_face(width - y, width, x, depth)).T


@pytest.mark.parametrize(
    "section",
    [
        Rectangle(400.0, 400.0, (1.0, 1.0, 1.0, 1.0)),
        Rectangle(400.0, 400.0, (1.0, 0.0, 0.0, 0.0)),
        Rectangle(613.0, 287.0, (1.0, 0.2, 0.7, 0.0)),
    ],
)
def test_diffusion_matches_the_series_solution(section):
    spreads = 1e-11 * MM2_PER_YEAR * np.array([5, 10, 30, 50])
    for spread, field in zip(spreads, section.fields(spreads), strict=True):
        x, y = np.linspace(0, section.depth, field.shape[1]), np.linspace(0, section.width, field.shape[0])
        # No steel lies within 20 mm of a face. Below 5% of C0 the error is taken against that 5%.
        exact = series(section, x[4:-4], y[4:-4], spread)
        assert (np.abs(field[4:-4, 4:-4] - exact) / np.maximum(exact, 0.05)).max() < 0.01


@pytest.mark.parametrize("face", range(4))
def test_sealed_faces_make_a_half_space(face):
    section = Rectangle(500.0, 500.0, tuple(1.0 if each == face else "sealed" for each in range(4)))
    (field,) = section.fields([3000.0])
    inward = (field if face < 2 else field.T)[:, :: -1 if face % 2 else 1]
    exact = special.erfc(np.linspace(0, 500, inward.shape[1]) / (2 * np.sqrt(3000.0)))
    assert np.abs(inward - exact).max() < 1e-3


def test_random_section_loss_matches_quadrature_of_the_half_space():
    def lognormal(median):
        return {"distribution": "lognormal", "median": median, "cov": 0.3}

    spec = Chlorides(**{key: lognormal(value) for key, value in PAPER})
    values, ages = realise(spec, Sampler(3, "test").drawing(np.arange(12))), [0.0, 1.0, 15.0, 50.0]
    losses = section_loss(values, Ingress.at([(52.0, 70.0)], ONE_FACE, spec.greatest_spread(50)), ages)[0]
    for sample, diffusivity in enumerate(values.diffusivity * MM2_PER_YEAR):

        def concentration(year, less=0.0, sample=sample, diffusivity=diffusivity):
            return values.surface[sample] * special.erfc(52 / (2 * np.sqrt(diffusivity * year))) - less

        start = optimize.brentq(concentration, 1e-3, 1e4, args=(values.critical[sample],))
        exact = [values.rate[sample] * integrate.quad(concentration, start, max(age, start))[0] for age in ages]
        assert losses[:, sample] == pytest.approx(np.minimum(exact, 1), abs=2e-3)


def test_loss_goes_on_in_a_saturated_section_until_the_bar_is_gone():
    section = Rectangle(100.0, 100.0, (1.0,) * 4)
    ingress = Ingress.at([(30.0, 30.0)], section, PAPER.greatest_spread(1000))
    losses = section_loss(realise(PAPER, medians), ingress, [30.0, 45.0, 1000.0]).ravel()
    assert ingress.spreads[-1] < 30 * 1e-11 * MM2_PER_YEAR
    assert (losses[1] - losses[0], losses[2]) == pytest.approx((15 * 0.02, 1.0), rel=1e-4)


@pytest.mark.parametrize("faces", [(0.15,) * 4, (0.0,) * 4, ("sealed",) * 4])
def test_nothing_corrodes_below_the_critical_concentration(faces):
    ingress = Ingress.at([(30.0, 30.0)], Rectangle(200.0, 200.0, faces), PAPER.greatest_spread(500))
    assert not section_loss(realise(PAPER, medians), ingress, [0.0, 500.0]).any()
