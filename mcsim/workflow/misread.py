"""Whether mcsim 0.1 drew a result's samples from a misread hazard curve or record.

A study's keys cannot show it, so its files are read again.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from mcsim.errors import InputError
from mcsim.mechanics.dynamics.excitation import read_records
from mcsim.models.hazard import SiteHazard
from mcsim.models.motions import Records
from mcsim.store.reader import StoredStudy, written_by
from mcsim.studies.common.ida import IdaFacts
from mcsim.studies.common.site import read_site
from mcsim.studies.common.study import Study

_MISREADING_RELEASE = "0.1."


def misreading(pairs: Iterable[tuple[StoredStudy, Study]]) -> str | None:
    """Say what was misread. Each study must have the keys and the files of the stored one beside it."""
    sound: list[Records] = []  # the variants of a sweep usually share their records
    for stored, study in pairs:
        if not written_by(stored.path).startswith(_MISREADING_RELEASE):
            return None
        motion, facts = getattr(study, "motion", None), stored.setup.facts_as(IdaFacts)
        try:
            fault = _in_curve(study, facts)
            if not fault and isinstance(motion, Records) and motion not in sound:
                fault = _in_records(motion, facts)
                sound.append(motion)
        except InputError as error:
            fault = f"used a file that is now refused ({error})"
        if fault:
            return f"These samples are from an earlier mcsim, which {fault}"
    return None


def _in_curve(study: Study, facts: IdaFacts) -> str | None:
    hazard = getattr(study, "hazard", None)
    # Most kinds only weigh their samples by the curve, and take the new one when they are run again.
    if not isinstance(hazard, SiteHazard) or not hazard.file or Path(hazard.file) in study.assessment_files():
        return None
    now = read_site(hazard, facts["measure"], facts.get("periods", ()))
    before, after = (np.array([each["levels"], each["rates"]]) for each in (facts["site"], now))
    same = before.shape == after.shape and np.allclose(before, after, rtol=1e-9, atol=0)
    return None if same else "read another curve from the hazard file"


def _in_records(motion: Records, facts: IdaFacts) -> str | None:
    if not (used := facts.get("motion", {}).get("records")):
        return None
    suite = read_records(motion)
    kept = {record.name for record in suite.records}
    if dropped := [name for name in used if name not in kept]:
        return f"took {dropped[0]} for horizontal acceleration"
    return f"misread the layout or the factor of {suite.amended[0]}" if suite.amended else None
