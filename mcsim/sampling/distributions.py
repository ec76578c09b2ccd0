"""Probability distributions for uncertain parameters."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator, Field, model_validator

from mcsim.arrays import Floats
from mcsim.spec import Number, OneOf, Positive, Spec, refuse

TAIL = 1e-9
"""Draws stop at this probability in each tail, so that their range can be checked beforehand."""

_MOMENTS = {"mean", "std", "cov"}
_KEYS = {
    "normal": _MOMENTS,
    "truncated-normal": _MOMENTS | {"lower", "upper"},
    "lognormal": _MOMENTS | {"median", "log_std"},
    "uniform": {"lower", "upper"},
    "beta": _MOMENTS | {"lower", "upper"},
    "gamma": _MOMENTS,
    "weibull": _MOMENTS,
}


class Distribution(Spec):
    """A random variable, given by its moments or bounds."""

    distribution: Literal["normal", "truncated-normal", "lognormal", "uniform", "beta", "gamma", "weibull"] = Field(
        description="The family."
    )
    mean: Number | None = Field(None, description="For a truncated normal, the mean before truncation.")
    std: Positive | None = Field(None, description="Standard deviation, likewise.")
    cov: Positive | None = Field(None, description="Coefficient of variation, in place of `std`.")
    median: Positive | None = Field(None, description="Lognormal only, in place of `mean`.")
    log_std: Positive | None = Field(None, description="Lognormal only: the standard deviation of the logarithm.")
    lower: Number | None = Field(None, description="Bound of a uniform, truncated normal or beta (default 0).")
    upper: Number | None = Field(None, description="Bound of a uniform, truncated normal or beta (default 1).")

    alternatives = (("std", "cov", "log_std"), ("mean", "median"))

    @model_validator(mode="after")
    def _check(self) -> Self:
        family, keys = self.distribution, _KEYS[self.distribution]
        for key, value in self:
            if value is not None and key not in keys | {"distribution"}:
                refuse(key, f"does not apply to a {family} distribution, which takes {', '.join(sorted(keys))}")
        lower, upper = self._bounds
        if lower >= upper:
            refuse("upper", f"must be greater than lower, got {lower:g} and {upper:g}")
        if family == "uniform":
            self.require_one("lower")
            self.require_one("upper")
            return self
        self.require_one(*(key for key in ("mean", "median") if key in keys))
        self.require_one(*(key for key in ("std", "cov", "log_std") if key in keys))
        if family == "truncated-normal":
            self.require_one("lower", "upper")
        if self.median is not None and self.std is not None:
            refuse("std", "goes with mean; with median give log_std or cov")
        if family in ("lognormal", "gamma", "weibull") and self.mean is not None and self.mean <= 0:
            refuse("mean", f"must be positive for a {family} distribution, got {self.mean:g}")
        if self.mean == 0 and self.cov is not None:
            refuse("cov", "means nothing when the mean is zero; give std")
        if family == "beta" and self._std**2 >= (self._mean - lower) * (upper - self._mean):
            refuse("mean", f"with this spread does not fit a beta distribution from {lower:g} to {upper:g}")
        if family == "weibull" and not 1e-3 <= self._std / self._mean <= 100:
            refuse("cov", "must be from 0.001 to 100 for a Weibull distribution")
        with np.errstate(all="ignore"):
            if not np.isfinite(self.quantile([0.0, 1.0])).all():
                refuse("distribution", "gives values too far out to compute with")
        return self

    @property
    def _bounds(self) -> tuple[float, float]:
        lower, upper = (0.0, 1.0) if self.distribution == "beta" else (-math.inf, math.inf)
        return lower if self.lower is None else self.lower, upper if self.upper is None else self.upper

    @property
    def _mean(self) -> float:
        return self.mean or 0.0

    @property
    def _std(self) -> float:
        return self.std or abs(self._mean) * (self.cov or 0.0)

    def quantile(self, probability: ArrayLike) -> Floats:
        """Return the inverse of the distribution function."""
        from scipy import special

        p = np.clip(probability, TAIL, 1 - TAIL)
        (lower, upper), mean, std = self._bounds, self._mean, self._std
        match self.distribution:
            case "uniform":
                return lower + (upper - lower) * p
            case "normal" | "truncated-normal":
                # Mirror an upper tail: probabilities near 1 have lost their digits.
                scale = -std if lower > mean else std
                start, end = special.ndtr((lower - mean) / scale), special.ndtr((upper - mean) / scale)
                return mean + scale * special.ndtri(start + (end - start) * p)
            case "lognormal":
                log_std = self.log_std or math.sqrt(math.log1p((self.cov or std / mean) ** 2))
                return (self.median or mean * math.exp(-(log_std**2) / 2)) * np.exp(log_std * special.ndtri(p))
            case "beta":
                share, total = (mean - lower) / (upper - lower), (mean - lower) * (upper - mean) / std**2 - 1
                return lower + (upper - lower) * special.betaincinv(share * total, (1 - share) * total, p)
            case "gamma":
                return std**2 / mean * special.gammaincinv((mean / std) ** 2, p)
            case "weibull":
                from scipy.optimize import brentq

                spread = math.log1p((std / mean) ** 2)
                power = brentq(lambda r: math.lgamma(1 + 2 * r) - 2 * math.lgamma(1 + r) - spread, 1e-4, 20)
                return mean / math.gamma(1 + power) * (-np.log1p(-p)) ** power


def extremes(value: float | Distribution) -> tuple[float, float]:
    """Return the least and the greatest value that can be drawn."""
    if isinstance(value, Distribution):
        least, greatest = value.quantile([0.0, 1.0])
        return float(least), float(greatest)
    return value, value


class Within(OneOf):
    """Annotates a number or a distribution that must lie within pydantic's bounds gt, ge, lt and le."""

    def __init__(self, **bounds: Any) -> None:
        super().__init__()
        self.bounds = bounds

    def members(self, union: object) -> tuple[object, ...]:
        return Annotated[Number, Field(**self.bounds)], Annotated[Distribution, AfterValidator(self._check)]

    def _check(self, distribution: Distribution) -> Distribution:
        bounds, (least, greatest) = self.bounds, extremes(distribution)
        lower, upper = bounds.get("gt", bounds.get("ge", -math.inf)), bounds.get("lt", bounds.get("le", math.inf))
        if least < lower or greatest > upper or least == bounds.get("gt"):
            refuse(
                "",
                f"this distribution reaches {greatest if greatest > upper else least:.3g}, outside the range "
                f"{lower:g} to {upper:g}; use a truncated-normal, lognormal or beta distribution",
            )
        return distribution


Uncertain = Annotated[float | Distribution, Within()]
UncertainPositive = Annotated[float | Distribution, Within(gt=0)]
UncertainNonNegative = Annotated[float | Distribution, Within(ge=0)]
UncertainFraction = Annotated[float | Distribution, Within(ge=0, lt=1)]
UncertainOneOrMore = Annotated[float | Distribution, Within(ge=1)]
