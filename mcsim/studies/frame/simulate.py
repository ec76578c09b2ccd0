"""The capacity of each sample at each age, before and after an earthquake."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from mcsim.arrays import Ids
from mcsim.engine.work import Output
from mcsim.kernels.hysteresis import storey
from mcsim.kernels.simd.lanes import LANES
from mcsim.mechanics.dynamics.excitation import Excitation, excite
from mcsim.mechanics.dynamics.integrator import Integrator
from mcsim.mechanics.frames.earthquake import choose_frame_step, peak_drift, shaken
from mcsim.mechanics.frames.members import CorrodingFrame
from mcsim.mechanics.frames.pushover import LIMIT_STATES
from mcsim.models.motions import Records
from mcsim.sampling.sampler import Sampler, medians
from mcsim.store.model import Column, Request, Samples, Setup, Simulation, Variable
from mcsim.store.schema import to_json
from mcsim.studies.frame import nominal
from mcsim.studies.frame.aged_frames import AgedFrames, damaged_pushovers, sampler_for
from mcsim.studies.frame.estimate import TABLE, AssessedSamples, FrameFacts
from mcsim.studies.frame.rises import skipped_dip_warnings
from mcsim.studies.frame.spec import FrameStudy
from mcsim.units import GRAVITY

_PILOT_CASES = 64
_BLOCK_MEMBERS = 2**14  # of all cases at a time: about 16 MB


@dataclass(frozen=True, slots=True)
class FrameSimulator:
    study: FrameStudy
    model: CorrodingFrame
    shaking: tuple[Excitation, Integrator] | None
    setup: Setup

    @classmethod
    def prepare(cls, study: FrameStudy) -> Self:
        model = CorrodingFrame.of(study.structure, study.exposure, study.ages[-1])
        median = AgedFrames.sampled(study, model, medians, 1)
        pushes = median.pushovers(curves=True)
        nominal.check_stands(median, pushes)
        described = nominal.NominalFrame.of(median, pushes)
        facts = FrameFacts(nominal=to_json(vars(described)), several_rounds=study.precision is not None)
        warnings, shaking = [*described.warnings(median), *skipped_dip_warnings(study, model)], None
        variables = [
            Variable("age", np.array(study.ages), ("age",), "year"),
            nominal.curves("pushover", median, pushes),
            *nominal.concentration_maps(study, model),
        ]
        if study.motion is not None:
            excitation, sampler = excite(study.motion, GRAVITY, float(described.period)), Sampler(study.seed, "pilot")
            # The median frame at all its ages, each case under a motion of its own.
            ids, frequency = np.arange(_PILOT_CASES), pushes[0].frequency
            ages, pilot = ids * len(study.ages) // ids.size, excitation.draw(sampler, ids)
            step = choose_frame_step(median.frames.take(ages), frequency[ages], excitation.ground_motions, pilot)
            example = excitation.draw(sampler, np.zeros(len(study.ages), np.int64))
            damaged = damaged_pushovers(shaken(median.frames, frequency, step.integrator, example), pushes, curves=True)
            variables.append(nominal.curves("damaged_pushover", median, damaged))
            facts |= {"numerics": step.facts, "motion": excitation.facts}
            warnings += [*excitation.warnings, *step.warnings]
            shaking = excitation, step.integrator
        return cls(study, model, shaking, Setup(facts, tuple(variables), tuple(warnings)))

    def rounds(self, simulation: Simulation) -> Iterator[Sequence[Request]]:
        by_age = {"age": len(self.study.ages)}
        by_limit = by_age | {"limit_state": len(LIMIT_STATES)}
        columns = [Column("capacity", "g", by_limit)]
        if self.shaking:
            columns += [
                Column("damaged_capacity", "g", by_limit),
                Column("peak_drift", "1", by_age),
                Column("collapsed", "1", by_age, "uint8"),
            ]
        for count in self.study.sample_counts(lambda: AssessedSamples(self.study, simulation).half_width):
            yield [Request(TABLE, (0,), count, tuple(columns))]

    def simulate(self, request: Request, group: int, start: int, stop: int) -> Output:
        size = max(_BLOCK_MEMBERS // (len(self.model.members) * len(self.study.ages)), 1)
        size = size // LANES * LANES or size
        blocks = [self._block(np.arange(first, min(first + size, stop))) for first in range(start, stop, size)]
        joined = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
        return Output({column.name: joined[column.name].astype(column.dtype, order="C") for column in request.columns})

    def _block(self, ids: Ids) -> Samples:
        sampler = sampler_for(self.study, TABLE)
        aged = AgedFrames.sampled(self.study, self.model, sampler.drawing(ids), ids.size)
        pushes = aged.pushovers()
        found = {"capacity": aged.capacities(pushes).min(axis=0)}
        if self.shaking:
            excitation, integrator = self.shaking
            # A sample meets the same earthquake at every age, so that ages differ by corrosion alone.
            earthquakes = excitation.draw(sampler, np.tile(ids, len(self.study.ages)))
            if isinstance(self.study.motion, Records) and self.study.motion.polarity == "both":
                earthquakes = earthquakes.in_both_polarities(sampler)
            damaged = shaken(aged.frames, pushes[0].frequency, integrator, earthquakes)
            left = aged.capacities(damaged_pushovers(damaged, pushes)).min(axis=0)
            status = damaged.state[storey.STATUS]
            found |= {
                "damaged_capacity": np.minimum(left, found["capacity"]),
                "peak_drift": np.where(status == storey.STEP_TOO_LONG, np.nan, peak_drift(damaged)),
                "collapsed": status == storey.COLLAPSED,
            }
        # From [..., case] to [sample, age, ...].
        return {name: values.reshape(*values.shape[:-1], -1, ids.size).T for name, values in found.items()}
