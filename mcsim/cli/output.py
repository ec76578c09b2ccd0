"""Results go to standard output, and everything else to standard error."""

import json
import re
import sys
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from mcsim.errors import RunError, printable

if TYPE_CHECKING:
    from mcsim.workflow.forecasting import Forecast
    from mcsim.workflow.result import Result


def tell(level: str, message: object) -> None:
    print(f"{level}: {printable(str(message))}", file=sys.stderr)


def print_json(data: Mapping[str, Any]) -> None:
    print(json.dumps(data, allow_nan=False))


def print_result(result: "Result", as_json: bool) -> None:
    if as_json:
        from mcsim.store.json_text import json_pieces

        sys.stdout.writelines(json_pieces(result._outline))
        print()
    else:
        from mcsim.report.terminal import print_document

        print_document(result._document())
    sys.stdout.flush()
    for warning in result._outline["warnings"]:
        tell("warning", warning)


def print_forecast(ahead: "Forecast") -> None:
    from mcsim.report.terminal import duration

    samples = Counter[str]()
    for table, count in ahead.samples.items():
        samples[re.sub(r"(-\d+)+$", "", table)] += count
    print("Samples  " + (", ".join(f"{count:,} ({table})" for table, count in samples.items()) or "none needed"))
    work = duration(ahead.processor_seconds)
    print(f"Time     about {duration(ahead.seconds)} on {ahead.cores} core(s); {work} of processor time")
    print(f"Memory   about {ahead.memory_bytes / 1e6:,.0f} MB")
    result, disk = (f"{size / 1e6:,.{2 if size < 1e7 else 0}f} MB" for size in (ahead.result_bytes, ahead.disk_bytes))
    print(f"Disk     about {result} for the result, and {disk} while it runs")
    if ahead.is_rough:
        print("The samples that reach the precision are judged from a few, so these figures are rough.")


@contextmanager
def interruptible(advice: str) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        raise RunError(f"interrupted; {advice}") from None
