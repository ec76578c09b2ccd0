"""Results go to standard output, and everything else to standard error."""

import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from mcsim.errors import RunError, printable

if TYPE_CHECKING:
    from mcsim.workflow.result import Result


def tell(level: str, message: object) -> None:
    print(f"{level}: {printable(str(message))}", file=sys.stderr)


def print_json(data: Mapping[str, Any]) -> None:
    print(json.dumps(data, allow_nan=False))


def print_result(result: "Result", as_json: bool) -> None:
    if as_json:
        print_json(result.summary)
    else:
        from mcsim.report.terminal import print_document

        print_document(result._document())
    sys.stdout.flush()
    for warning in result.summary["warnings"]:
        tell("warning", warning)


@contextmanager
def interruptible(advice: str) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        raise RunError(f"interrupted; {advice}") from None
