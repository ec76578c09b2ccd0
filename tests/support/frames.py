"""Frames for tests and benchmarks."""

import mcsim
from mcsim.mechanics.frames.members import CorrodingFrame
from mcsim.sampling.sampler import medians
from mcsim.studies.frame.aged_frames import AgedFrames
from tests.support.places import CONFIGS

TABLE_2 = {
    0.0: [(0.109, 0.155, 0.205), (0.105, 0.151, 0.201), (0.100, 0.142, 0.189), (0.095, 0.127, 0.169)],
    1.0: [(0.109, 0.155, 0.205), (0.101, 0.147, 0.197), (0.084, 0.122, 0.165), (0.043, 0.081, 0.111)],
}
"""Titi and Biondini's a_g [g] at DL, SD and NC: by α, then at 0, 10, 30 and 50 years."""


def section(depth, width, bar_diameter, face_bars, side_bars=0):
    return {
        "depth": depth,
        "width": width,
        "cover": 30,
        "bar_diameter": bar_diameter,
        "face_bars": face_bars,
        "side_bars": side_bars,
        "stirrup_diameter": 10,
        "stirrup_spacing": 120,
    }


def precast(**changes):
    """The paper's frame, new and after 50 years."""
    study = mcsim.load_study(CONFIGS / "frame-earthquake.toml").resolved()
    return mcsim.FrameStudy(**study | {"ages": [0, 50]} | changes)


def cast_in_place(**changes):
    """Three moment-connected storeys with no symmetry, and with the scatter of the paper's frame."""
    paper = precast().resolved()
    columns = [section(450, 400, 20, 3, 1), section(550, 400, 22, 4, 1), section(400, 400, 20, 3, 1)]
    structure = paper["structure"] | {
        "storeys": [
            {"height": 4.2, "weight": 900, "columns": columns},
            {"height": 3.3, "weight": 850},
            {"height": 3.3, "weight": 600, "beam": section(450, 300, 16, 3)},
        ],
        "spans": [6.0, 4.5],
        "column": section(400, 400, 20, 3, 1),
        "beam": section(550, 300, 20, 4),
    }
    exposure = paper["exposure"] | {"alpha": 0.3}
    motion = paper["motion"] | {"pga": 0.35}
    return precast(**{"structure": structure, "exposure": exposure, "motion": motion} | changes)


def losing_its_bars(**changes):
    """A frame whose analysed SD and NC capacities fall for 16 years, and then rise until 40."""
    structure = {
        "storeys": [{"height": height, "weight": 300} for height in (4.0, 3.0, 3.0)],
        "spans": [5.0],
        "concrete_strength": 30,
        "steel_strength": 450,
        "column": section(500, 500, 25, 4, 1) | {"stirrup_spacing": 100, "stirrup_legs": 3},
        "beam": section(450, 300, 16, 3) | {"stirrup_spacing": 200},
    }
    exposure = {"diffusivity": 1e-11, "surface": 3, "critical": 0.6, "rate": 0.02 / 3}
    keys = {"structure": structure, "exposure": exposure, "spectrum": {"ground_type": "B"}, "samples": 2}
    return mcsim.FrameStudy(**keys | changes)


def model_of(study):
    return CorrodingFrame.of(study.structure, study.exposure, study.ages[-1])


def nominal(study):
    return AgedFrames.sampled(study, model_of(study), medians, 1)
