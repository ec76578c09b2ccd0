"""Whether an earlier release read a study's record files otherwise than this one does."""

from collections.abc import Sequence
from pathlib import Path
from typing import cast

from mcsim.mechanics.dynamics.excitation import MotionFacts, read_records, record_facts
from mcsim.models.motions import Records
from mcsim.store.reader import Provenance, StoredStudy
from mcsim.studies.common.study import Study
from mcsim.workflow.identity import provenance_of
from mcsim.workflow.loading import errors_from


def records_of(study: Study) -> Records | None:
    motion = getattr(study, "motion", None)
    return motion if isinstance(motion, Records) else None


def _checksums(provenance: Provenance, names: set[str]) -> list[str]:
    return [checksum for path, checksum in provenance.inputs.items() if Path(path).name in names]


def misreading(stored: Sequence[StoredStudy], studies: Sequence[Study]) -> str | None:
    """Say how the same files gave other motions. The study's keys cannot show it, so the files are read."""
    seen = set()
    for earlier, study in zip(stored, studies, strict=False):
        suite, had = records_of(study), cast("MotionFacts | None", earlier.setup.facts.get("motion"))
        if suite is None or not had or (source := (suite.files, suite.channel)) in seen:
            continue
        seen.add(source)
        with errors_from(study.origin):
            own = {path.name for path in suite.input_files()}
        if _checksums(provenance_of(study), own) != _checksums(earlier.provenance, {*own, *had.get("records", ())}):
            continue
        with errors_from(study.origin):
            now = record_facts(read_records(suite))
        if dropped := [name for name in had.get("records", ()) if name not in now["records"]]:
            return f"These samples are from an earlier mcsim, which took {dropped[0]} for horizontal acceleration"
        if had.get("header_factors") != now.get("header_factors"):
            return "These samples are from an earlier mcsim, which passed over a factor in a record's header"
    return None
