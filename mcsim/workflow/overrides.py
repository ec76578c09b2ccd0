"""Setting a study's keys by dotted name."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from mcsim.errors import InputError
from mcsim.spec import CommandLineText, Edited
from mcsim.store.schema import Json
from mcsim.workflow.parsing import parse_toml


def parse_settings(settings: Iterable[str]) -> Json:
    """Read ``KEY=VALUE`` words. The value is TOML, and anything else is text."""
    parsed = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not (key and equals):
            raise InputError(f"--set {setting}: must have the form KEY=VALUE")
        try:
            parsed[key] = parse_toml(f"value = {text}")["value"]
        except InputError:
            parsed[key] = text
    return parsed


def from_outside(value: Any) -> Any:
    """Mark the text in a value, so that a path in it is taken from the working directory."""
    if isinstance(value, Mapping):
        return {key: from_outside(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [from_outside(item) for item in value]
    return CommandLineText(value) if isinstance(value, str) or hasattr(value, "__fspath__") else value


def with_values(data: Any, values: Mapping[str, Any]) -> Json:
    """Return a copy with the keys set. Items of a list count from 1: ``structure.storeys[1].mass``."""
    for key, value in values.items():
        data = _set(data, re.sub(r"\[(\d+)\]", r".\1", key).split("."), value, key)
    return data


def _set(container: Any, parts: list[str], value: Any, key: str) -> Any:
    if not parts:
        return value
    name, rest = parts[0], parts[1:]
    if isinstance(container, list | tuple):
        if not (name.isdecimal() and 1 <= int(name) <= len(container)):
            raise InputError(f"{key}: the list has items 1 to {len(container)}, and no {name!r}")
        items = list(container)
        items[int(name) - 1] = _set(items[int(name) - 1], rest, value, key)
        return items
    # A number gives way to a table, as when a parameter becomes a distribution.
    table = Edited(container if isinstance(container, Mapping) else {})
    table[name] = _set(table.get(name), rest, value, key)
    table.fresh = getattr(container, "fresh", frozenset()) | {name}
    return table


def flatten(data: Mapping[str, Any], prefix: str = "", *, into_lists: bool = True) -> Iterator[tuple[str, Any]]:
    """Yield each dotted key with its value."""
    for name, value in data.items():
        if isinstance(value, Mapping):
            yield from flatten(value, f"{prefix}{name}.", into_lists=into_lists)
        elif into_lists and isinstance(value, list) and value and all(isinstance(item, Mapping) for item in value):
            for number, item in enumerate(value, start=1):
                yield from flatten(item, f"{prefix}{name}[{number}].")
        else:
            yield prefix + name, value


def is_under(key: str, parents: Iterable[str]) -> bool:
    return any(key == parent or key.startswith((f"{parent}.", f"{parent}[")) for parent in parents)
