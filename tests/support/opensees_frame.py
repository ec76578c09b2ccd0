"""The same frames in OpenSeesPy, built its own usual way, for tests and benchmarks.

Only the hinges' backbones and the members' rigidities are taken from mcsim. The springs here are five times as stiff
as ours, P-delta comes from a leaning column, and the damping from OpenSees's own first eigenvalue.
"""

import itertools

import numpy as np

from mcsim.units import GRAVITY

SPRING = 60.0  # times EI / L


def _value(values, case, shape):
    return float(np.broadcast_to(values, shape).flat[case])


class OpenSeesFrame:
    def __init__(self, ops, aged, case):
        self.ops, self.frame, self.tags = ops, aged.study.structure, itertools.count(1)
        frame, shape = self.frame, (len(aged.study.ages), aged.frames.count // len(aged.study.ages))
        self.value = lambda values: _value(values, case, shape)
        self.levels = np.cumsum([0.0, *(storey.height for storey in frame.storeys)])
        self.weights = aged.mass_factor[case] * np.array([storey.weight for storey in frame.storeys])
        self.column_springs, self.corners = [], {}
        places = np.cumsum([0.0, *frame.spans])
        ops.wipe()
        ops.model("basic", "-ndm", 2, "-ndf", 3)
        ops.geomTransf("Linear", 1)
        ops.geomTransf("PDelta" if frame.p_delta else "Linear", 2)
        self.floors = [self._node(-5.0, level) for level in self.levels]
        ops.fix(self.floors[0], 1, 1, 1)
        for below, above, weight in zip(self.floors, self.floors[1:], self.weights, strict=False):
            ops.fix(above, 0, 0, 1)
            ops.mass(above, weight / GRAVITY, 0.0, 0.0)
            ops.element("elasticBeamColumn", next(self.tags), below, above, 1.0, 1e10, 1e-16, 2)
        joints = [[self._joint(x, floor, fixed=not floor) for x in places] for floor in range(len(self.levels))]
        hinges, storeys = iter(aged.hinges), range(len(frame.storeys))
        for floor, line in itertools.product(storeys, range(len(places))):
            ends = [(joints[level][line], places[line], level) for level in (floor, floor + 1)]
            self.column_springs.append(self._member(ends, frame.storeys[floor].height, next(hinges)))
        for floor, line in itertools.product(storeys, range(len(frame.spans) if frame.beam else 0)):
            ends = [(joints[floor + 1][side], places[side], floor + 1) for side in (line, line + 1)]
            self._member(ends, frame.spans[line], next(hinges))
        self._apply_gravity()

    def _node(self, x, y):
        tag = next(self.tags)
        self.ops.node(tag, float(x), float(y))
        return tag

    def _joint(self, x, floor, fixed=False):
        tag = self._node(x, self.levels[floor])
        self.ops.fix(tag, int(not floor), 1, int(fixed))
        if floor:
            self.ops.equalDOF(self.floors[floor], tag, 1)
        return tag

    def _member(self, ends, length, hinge):
        ops, rigidity = self.ops, self.value(hinge.rigidity)
        stiffness, nodes, springs = SPRING * rigidity / length, [], []
        # Anticlockwise is positive here, so a column that leans left stretches the right face of its foot.
        sides = (hinge.stretching_right, hinge.stretching_left)
        for (joint, x, floor), backbones in zip(ends, (sides, sides[::-1]), strict=True):
            tag, points = next(self.tags), []
            for backbone in backbones:
                moment, ratio = self.value(backbone.yield_moment), self.value(backbone.capping_ratio)
                plastic = self.value(backbone.capping_rotation) + (ratio - 1) * moment / stiffness
                falling = self.value(backbone.post_capping_rotation) - ratio * moment / stiffness
                points += [plastic, falling, 10.0, moment, ratio, 1e-6]
            capacity = self.value(hinge.energy) / points[3]
            ops.uniaxialMaterial("IMKPeakOriented", tag, stiffness, *points, capacity, capacity, 0.0, 0.0, *[1.0] * 6)
            self.corners[tag] = [
                (side[3] / stiffness, side[3] / stiffness + side[0]) for side in (points[:6], points[6:])
            ]
            nodes.append(self._joint(x, floor))
            ops.element("zeroLength", tag, joint, nodes[-1], "-mat", tag, "-dir", 3)
            springs.append(tag)
        beam = np.linalg.inv(np.array([[2, -1], [-1, 2]]) / 6 - np.eye(2) / SPRING)
        ops.element("ModElasticBeam2d", next(self.tags), *nodes, 1.0, rigidity, 1.0, *beam.diagonal(), beam[0, 1], 1)
        return springs

    def _pattern(self, forces):
        tag = next(self.tags)
        self.ops.timeSeries("Linear", tag)
        self.ops.pattern("Plain", tag, tag)
        for floor, (sideways, up) in zip(self.floors[1:], forces, strict=True):
            self.ops.load(floor, float(sideways), float(up), 0.0)
        return tag

    def _apply_gravity(self):
        ops = self.ops
        self._pattern([(0.0, -weight) for weight in self.weights])
        ops.constraints("Plain")
        ops.numberer("RCM")
        ops.system("BandGeneral")
        ops.test("NormDispIncr", 1e-7, 50)
        ops.algorithm("Newton")
        ops.integrator("LoadControl", 1.0)
        ops.analysis("Static")
        assert ops.analyze(1) == 0
        ops.loadConst("-time", 0.0)

    def _step(self, *interval):
        ops = self.ops
        if ops.analyze(1, *interval) == 0:
            return
        for algorithm in (("KrylovNewton",), ("NewtonLineSearch",), ("ModifiedNewton", "-initial")):
            ops.algorithm(*algorithm)
            ops.test("NormDispIncr", 1e-7, 2000)
            failed = ops.analyze(1, *interval)
            ops.algorithm("Newton")
            ops.test("NormDispIncr", 1e-7, 50)
            if not failed:
                return
        raise ArithmeticError("OpenSees did not converge")

    def _begin(self, analysis, *integrator):
        ops = self.ops
        ops.wipeAnalysis()
        ops.constraints("Plain")
        ops.numberer("RCM")
        ops.system("BandGeneral")
        ops.test("NormDispIncr", 1e-7, 50)
        ops.algorithm("Newton")
        ops.integrator(*integrator)
        ops.analysis(analysis)

    def column_corners(self):
        """Return the springs' rotations as [(positive, negative), column, end, (yield, cap)]."""
        return np.moveaxis([[self.corners[tag] for tag in pair] for pair in self.column_springs], 2, 0)

    def frequency(self):
        return float(np.sqrt(self.ops.eigen("-fullGenLapack", 1)[0]))

    def push(self, step, sign=1.0, watch=None):
        """Return [point, (sway, base shear)] down to the first point past a drop of 20%."""
        ops, forces = self.ops, self.weights * self.levels[1:]
        pattern = self._pattern([(force, 0.0) for force in forces / forces.sum()])
        self._begin("Static", "DisplacementControl", self.floors[-1], 1, sign * step)
        start, points, peak = ops.nodeDisp(self.floors[-1], 1), [(0.0, 0.0)], 0.0
        while points[-1][1] >= 0.8 * peak:
            self._step()
            points.append((sign * (ops.nodeDisp(self.floors[-1], 1) - start), sign * ops.getLoadFactor(pattern)))
            peak = max(peak, points[-1][1])
            if watch:
                watch()
        return np.array(points)

    def _swing(self, steps, interval, damping):
        ops, sways = self.ops, np.zeros((steps, len(self.floors)))
        ops.rayleigh(damping, 0.0, 0.0, 0.0)
        self._begin("Transient", "Newmark", 0.5, 0.25)
        for row in sways:
            self._step(interval)
            row[1:] = [ops.nodeDisp(floor, 1) for floor in self.floors[1:]]
        return np.abs(np.diff(sways) / np.diff(self.levels)).max(axis=0)

    def shake(self, acceleration, interval, frequency=None):
        """Return each storey's peak drift ratio, and leave the frame at rest."""
        ops, frequency, tag = self.ops, frequency or self.frequency(), next(self.tags)
        ops.timeSeries("Path", tag, "-dt", interval, "-values", *acceleration.tolist())
        ops.pattern("UniformExcitation", tag, 1, "-accel", tag)
        peaks = self._swing(len(acceleration) - 1, interval, 2 * self.frame.damping * frequency)
        ops.remove("loadPattern", tag)
        peaks = np.maximum(peaks, self._swing(160, 0.1 * np.pi / frequency, 2 * frequency))
        ops.setTime(0.0)
        return peaks
