"""The spec of a user's own hysteresis function."""

import hashlib
import inspect
from types import CodeType, SimpleNamespace
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_serializer, model_validator

from mcsim.errors import InputError
from mcsim.kernels.compile import Callback
from mcsim.kernels.hysteresis import custom_law, storey
from mcsim.models.hysteresis.law import Constants, Law, StoreyProperties
from mcsim.sampling.distributions import Uncertain
from mcsim.spec import Whole, refuse


class CustomLaw(Law):
    """Hysteresis from a Numba function. It can be given from Python only."""

    model: Literal["custom"] = "custom"
    function: Any = Field(description="`function(stiffness, parameters, state, energy, drift, move) -> force`.")
    parameters: tuple[Uncertain, ...] = Field(
        (), max_length=64, description="Passed to the function, after the yield displacement."
    )
    state_size: Whole = Field(1, ge=0, le=64, description="How many numbers it keeps between steps.")

    remembers_only_energy = True
    is_symmetric = False  # for all that is known

    @model_validator(mode="after")
    def _check(self) -> Self:
        # A stored study holds the function's fingerprint in its place.
        if not (hasattr(self.function, "py_func") or isinstance(self.function, str)):
            refuse("function", "must be a function decorated with numba.njit")
        return self

    @field_serializer("function", when_used="json")
    def _fingerprint(self, function: Any) -> str:
        if isinstance(function, str):
            return function
        return f"{function.__name__} {hashlib.sha256(_contents(function).encode()).hexdigest()[:16]}"

    @property
    def kernel(self) -> Callback:
        if isinstance(self.function, str):
            raise InputError("hysteresis.function: a custom law can be simulated only from Python, with its function")
        return custom_law.adapt(self.function, len(self.parameters) + 1, self.state_size)

    @property
    def state_rows(self) -> int:
        return storey.LAW_STATE + self.state_size

    def constants(self, values: SimpleNamespace, properties: StoreyProperties) -> Constants:
        k, drift = properties.stiffness, properties.yield_drift(values)
        rows = dict(enumerate((drift, *values.parameters), start=storey.LAW_PARAMETERS))
        # The backbone is unknown, so take it as flat beyond yield.
        return Constants(rows, drift, properties.collapse_drift(k * drift, 0 * k), k)


def _contents(value: object, seen: tuple[object, ...] = ()) -> str:
    """Spell out a function's code and the constants and Numba functions that it refers to."""
    if isinstance(value, CodeType):
        return repr((value.co_code, value.co_names, [_contents(item) for item in value.co_consts]))
    if hasattr(value, "py_func") and value not in seen:
        used = inspect.getclosurevars(value.py_func)
        names = sorted({**used.globals, **used.nonlocals}.items())
        return _contents(value.py_func.__code__) + repr([_contents(item, (*seen, value)) for _, item in names])
    if isinstance(value, np.ndarray):
        return repr(value.tolist())
    return repr(value) if isinstance(value, int | float | tuple | np.number) else ""
