"""Families of waiting times.

Each takes the logarithms of its parameters, the scale first, and the logarithms of times. Gradients are with
respect to those parameters, as [parameter, time].
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from mcsim.arrays import Floats

_LARGEST_EXPONENT = 200.0
_SHAPE_STEP = 1e-5


class Family(ABC):
    name: str
    parameters: tuple[str, ...]

    @abstractmethod
    def log_density(self, theta: Floats, log_time: Floats) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def log_survival(self, theta: Floats, log_time: Floats) -> Floats: ...

    @abstractmethod
    def log_survival_gradient(self, theta: Floats, log_time: Floats, log_survival: Floats) -> Floats: ...

    @abstractmethod
    def log_mean(self, theta: Floats) -> float: ...

    @abstractmethod
    def guess(self, centre: float, spread: float) -> list[float]:
        """Return parameters for times whose logarithms have about this mean and standard deviation."""

    def log_parameters(self, theta: Floats) -> Floats:
        """Return the logarithms of the named parameters."""
        return theta


class Gamma(Family):
    """Fitted by its mean and shape, whose estimates are uncorrelated."""

    name, parameters = "gamma", ("scale", "shape")

    def log_density(self, theta: Floats, log_time: Floats) -> tuple[Floats, Floats]:
        shape, log_x = math.exp(theta[1]), log_time - theta[0] + theta[1]
        x = np.exp(log_x)
        value = shape * log_x - x - math.lgamma(shape) - log_time
        return value, np.array([x - shape, shape * (log_x + 1 - special.digamma(shape)) - x])

    def log_survival(self, theta: Floats, log_time: Floats) -> Floats:
        shape, x = math.exp(theta[1]), np.exp(log_time - theta[0] + theta[1])
        survival = special.gammaincc(shape, x)
        value = np.log(np.maximum(survival, 1e-300))
        if (far := survival < 1e-300).any():  # the leading term of the continued fraction
            value[far] = shape * np.log(x[far]) - x[far] - math.lgamma(shape) - np.log(x[far] + 1 - shape)
        return value

    def log_survival_gradient(self, theta: Floats, log_time: Floats, log_survival: Floats) -> Floats:
        step = np.array([0, _SHAPE_STEP])
        by_shape = self.log_survival(theta + step, log_time) - self.log_survival(theta - step, log_time)
        by_mean = np.exp(np.minimum(self.log_density(theta, log_time)[0] + log_time - log_survival, _LARGEST_EXPONENT))
        return np.array([by_mean, by_shape / (2 * _SHAPE_STEP)])

    def log_mean(self, theta: Floats) -> float:
        return theta[0]

    def guess(self, centre: float, spread: float) -> list[float]:
        shape = 1 / spread**2 + 0.5 / (1 + spread / 2)
        return [centre + math.log(shape) - special.digamma(shape), math.log(shape)]

    def log_parameters(self, theta: Floats) -> Floats:
        return np.array([theta[0] - theta[1], theta[1]])


class Weibull(Family):
    name, parameters = "weibull", ("scale", "shape")

    def _reduced(self, theta: Floats, log_time: Floats) -> Floats:
        return np.minimum(math.exp(theta[1]) * (log_time - theta[0]), _LARGEST_EXPONENT)

    def log_density(self, theta: Floats, log_time: Floats) -> tuple[Floats, Floats]:
        z = self._reduced(theta, log_time)
        hazard = np.exp(z)
        return theta[1] - log_time + z - hazard, np.array([math.exp(theta[1]) * (hazard - 1), 1 + z * (1 - hazard)])

    def log_survival(self, theta: Floats, log_time: Floats) -> Floats:
        return -np.exp(self._reduced(theta, log_time))

    def log_survival_gradient(self, theta: Floats, log_time: Floats, log_survival: Floats) -> Floats:
        return np.array([-math.exp(theta[1]) * log_survival, self._reduced(theta, log_time) * log_survival])

    def log_mean(self, theta: Floats) -> float:
        return theta[0] + math.lgamma(1 + math.exp(-theta[1]))

    def guess(self, centre: float, spread: float) -> list[float]:
        shape = math.pi / math.sqrt(6) / spread
        return [centre + np.euler_gamma / shape, math.log(shape)]


class Lognormal(Family):
    name, parameters = "lognormal", ("median", "log_std")

    def log_density(self, theta: Floats, log_time: Floats) -> tuple[Floats, Floats]:
        z = (log_time - theta[0]) * math.exp(-theta[1])
        value = -(z * z + math.log(2 * math.pi)) / 2 - theta[1] - log_time
        return value, np.array([z * math.exp(-theta[1]), z * z - 1])

    def log_survival(self, theta: Floats, log_time: Floats) -> Floats:
        return special.log_ndtr((theta[0] - log_time) * math.exp(-theta[1]))

    def log_survival_gradient(self, theta: Floats, log_time: Floats, log_survival: Floats) -> Floats:
        z = (log_time - theta[0]) * math.exp(-theta[1])
        hazard = math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2))
        return np.array([hazard * math.exp(-theta[1]), hazard * z])

    def log_mean(self, theta: Floats) -> float:
        return theta[0] + math.exp(2 * theta[1]) / 2

    def guess(self, centre: float, spread: float) -> list[float]:
        return [centre, math.log(spread)]


class Exponential(Family):
    name, parameters = "exponential", ("scale",)

    def log_density(self, theta: Floats, log_time: Floats) -> tuple[Floats, Floats]:
        x = np.exp(log_time - theta[0])
        return -theta[0] - x, (x - 1)[None]

    def log_survival(self, theta: Floats, log_time: Floats) -> Floats:
        return -np.exp(log_time - theta[0])

    def log_survival_gradient(self, theta: Floats, log_time: Floats, log_survival: Floats) -> Floats:
        return -log_survival[None]

    def log_mean(self, theta: Floats) -> float:
        return theta[0]

    def guess(self, centre: float, spread: float) -> list[float]:
        return [centre + np.euler_gamma]


FAMILIES: dict[str, Family] = {each.name: each for each in (Gamma(), Weibull(), Lognormal(), Exponential())}
