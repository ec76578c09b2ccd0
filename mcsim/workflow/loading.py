"""From a study file to a validated study, or a sweep of them."""

import json
import math
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from mcsim.errors import InputError
from mcsim.readers.text import read_text
from mcsim.spec import describe, suggestion
from mcsim.store.schema import Json
from mcsim.studies.common.study import Origin, Study
from mcsim.workflow.kinds import KINDS, kind_named
from mcsim.workflow.overrides import flatten, from_outside, is_under, with_values
from mcsim.workflow.parsing import check_depth, parse_toml
from mcsim.workflow.slips import refusal_hint

MAX_STUDY_BYTES = 20_000_000
MAX_VARIANTS = 1000


@dataclass(frozen=True, slots=True)
class Sweep:
    """Variants of one study, which run together into one result."""

    variants: tuple[Study, ...]


def variants_of(study: Study | Sweep) -> tuple[Study, ...]:
    return study.variants if isinstance(study, Sweep) else (study,)


def load_study(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Study | Sweep:
    """Read and validate a study file. ``overrides`` sets dotted keys, as ``--set`` does."""
    path, overrides = Path(path), dict(overrides or {})
    file = read_text(path, max_bytes=MAX_STUDY_BYTES)
    if file.assumed_encoding:
        warnings.warn(f"{path}: is not Unicode, so its accents were read as {file.assumed_encoding}", stacklevel=2)
    with errors_from(Origin(path)):
        check_depth(overrides)
    origin = Origin(path, file.text, json.loads(json.dumps(overrides, default=str)))
    with errors_from(origin):
        check_depth(data := parse_toml(file.text))
        data = with_values(data, from_outside(overrides))
        axes = data.pop("sweep", None)
    return validate(data, origin) if axes is None else _expand(data, axes, origin)


def sweep(study: Study, values: Mapping[str, Sequence[Any]]) -> Sweep:
    """Vary dotted keys over lists of values, in every combination, as a study's ``[sweep]`` table does."""
    axes = {key: items.tolist() if hasattr(items, "tolist") else list(items) for key, items in values.items()}
    check_depth(axes)
    return _expand(
        study.model_dump(by_alias=True, exclude_none=True), from_outside(axes), replace(study.origin, overrides={})
    )


def validate(data: Mapping[str, Any], origin: Origin) -> Study:
    with errors_from(origin):
        if "kind" not in data:
            raise InputError(f"kind: is missing; the choices are {', '.join(KINDS)}")
        if (kind := str(data["kind"])) not in KINDS:
            raise InputError(f"kind: {kind!r} is unknown; {suggestion(kind, KINDS)}")
        spec = kind_named(kind).spec
        if unknown := [key for key in data if key not in spec.model_fields]:
            raise InputError(f"{unknown[0]}: unknown key; {suggestion(unknown[0], [*spec.model_fields, 'sweep'])}")
        try:
            study = spec.model_validate(data, context={"folder": origin.path and origin.path.absolute().parent})
        except ValidationError as error:
            raise InputError(describe(error) + refusal_hint(error)) from None
    study._origin = origin
    return study


@contextmanager
def errors_from(origin: Origin) -> Iterator[None]:
    """Start the message of any input error with the study's file and variant."""
    try:
        yield
    except InputError as error:
        variant = f"variant {variant_name(origin.variant)}" if origin.variant else None
        raise InputError(": ".join(str(part) for part in (origin.path, variant, error) if part)) from None


def variant_name(variant: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in variant.items())


def _expand(data: Mapping[str, Any], table: Any, origin: Origin) -> Sweep:
    with errors_from(origin):
        if not (isinstance(table, Mapping) and table):
            raise InputError("sweep: must be a table that gives keys and lists of their values")
        axes = {key: _axis(key, values) for key, values in flatten(table, into_lists=False)}
        if (count := math.prod(map(len, axes.values()))) > MAX_VARIANTS:
            raise InputError(f"sweep: {count:,} variants are past the limit of {MAX_VARIANTS:,}")
        for key in {key for cases in axes.values() for _, values in cases for key in values}:
            if key == "kind":
                raise InputError("sweep.kind: cannot vary")
            if is_under(key, origin.overrides):
                raise InputError(f"sweep.{key}: cannot be both swept and set")
    variants = []
    for cases in product(*axes.values()):
        own = replace(origin, variant={key: label for key, (label, _) in zip(axes, cases, strict=True)})
        with errors_from(own):
            varied = with_values(data, {key: value for _, values in cases for key, value in values.items()})
        variants.append(validate(varied, own))
    return Sweep(tuple(variants))


def _axis(key: str, values: Any) -> list[tuple[Any, Json]]:
    """Return each case's label and the keys that it sets. A table with a name sets several keys together."""
    if not (isinstance(values, list) and values):
        raise InputError(f"sweep.{key}: must be a list of values, got {values!r}")
    if all(isinstance(value, Mapping) and "name" in value for value in values):
        named = [dict(flatten(case, into_lists=False)) for case in values]
        return [(str(case.pop("name")), case) for case in named]
    return [(json.loads(json.dumps(value, default=str)), {key: value}) for value in values]
