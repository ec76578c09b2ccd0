"""Whether an earlier release read a study's hazard file otherwise than this one does."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mcsim.models.hazard import SiteHazard
from mcsim.store.reader import StoredStudy
from mcsim.studies.common.study import Study
from mcsim.workflow.loading import errors_from


def sampled_curve_of(study: Study) -> SiteHazard | None:
    """Return the hazard if earthquakes are drawn from its file. Other kinds only weigh their samples by it."""
    hazard = getattr(study, "hazard", None)
    if isinstance(hazard, SiteHazard) and hazard.file and Path(hazard.file) not in study.assessment_files():
        return hazard
    return None


def misread_curve(stored: Sequence[StoredStudy], studies: Sequence[Study]) -> str | None:
    """Say so if the same file and keys gave another curve."""
    for earlier, study in zip(stored, studies, strict=False):
        hazard, facts = sampled_curve_of(study), earlier.setup.facts
        if hazard is None or "sha256" not in (had := facts.get("site", {})):
            continue
        if any(had["source"].get(key) != getattr(hazard, key) for key in ("site", "holds", "investigation_time")):
            continue
        from mcsim.studies.common.site import read_site

        with errors_from(study.origin):
            now = read_site(hazard, facts["measure"], facts.get("periods", ()))
        before, after = (np.array([each["levels"], each["rates"]]) for each in (had, now))
        same_curve = before.shape == after.shape and np.allclose(before, after, rtol=1e-9, atol=0)
        if had["sha256"] == now["sha256"] and not same_curve:
            return "These samples are from an earlier mcsim, which read another curve from the hazard file"
    return None
