"""The spec of the bilinear law."""

from types import SimpleNamespace
from typing import ClassVar, Literal

from pydantic import Field

from mcsim.kernels.compile import Callback
from mcsim.kernels.hysteresis import bilinear
from mcsim.models.hysteresis.law import Constants, Law, StoreyProperties
from mcsim.sampling.distributions import UncertainFraction


class Bilinear(Law):
    """Bilinear hysteresis with kinematic hardening; elastic-perfectly-plastic by default."""

    model: Literal["bilinear"] = "bilinear"
    hardening: UncertainFraction = Field(0.0, description="Stiffness after yield over the initial stiffness.")

    kernel: ClassVar[Callback] = bilinear.step
    state_rows: ClassVar[int] = bilinear.STRETCH + 1
    remembers_only_energy = True

    def constants(self, values: SimpleNamespace, properties: StoreyProperties) -> Constants:
        drift, hardening = properties.yield_drift(values), values.hardening * properties.stiffness
        return Constants(
            rows={bilinear.HARDENING_STIFFNESS: hardening, bilinear.YIELD_DRIFT: drift},
            yield_drift=drift,
            collapse_drift=properties.collapse_drift((properties.stiffness - hardening) * drift, hardening),
            steepest_tangent=properties.stiffness,
        )
