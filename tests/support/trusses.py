"""Trusses of any size, and their lives stepped through in OpenSeesPy."""

import tomllib

import numpy as np
from scipy import optimize, stats

from mcsim import TrussStudy
from mcsim.studies.truss.simulate import TrussSimulator
from tests.support.places import CONFIGS

EXAMPLE = CONFIGS / "truss-corrosion.toml"
MEAN = {"rho_a": 2.0, "rho_b": 1.5, "omega_a": 0.7, "omega_b": 0.5, "lifetime": 90.0}
# With it BAR, at 70 MPa, has δ = t / T_C: it passes σ at (1 − 70/σ) T_C, and so fails at T_C / 2.
WEIBULL_BAR = MEAN | {"rho_a": 1.0, "rho_b": 1.0, "lifetime": {"distribution": "weibull", "mean": 90, "cov": 0.15}}


def weibull_failure_time():
    shape = optimize.brentq(lambda k: stats.weibull_min(k).std() / stats.weibull_min(k).mean() - 0.15, 2, 50)
    return stats.weibull_min(shape, scale=45 / stats.weibull_min(shape).mean())


def true_trigger(law, threshold):
    years = np.arange(60)
    return int(np.argmax(-np.expm1(law.logsf(years + 1) - law.logsf(years)) >= threshold))


def example(**changes):
    """Return the example's keys with no maintenance. A table among the changes is merged into its own."""
    data = tomllib.loads(EXAMPLE.read_text("utf-8"))
    del data["scenarios"], data["search"]
    return data | {key: data.get(key, {}) | own if isinstance(own, dict) else own for key, own in changes.items()}


def prepared(**changes):
    return TrussSimulator.prepare(TrussStudy(**example(**changes)))


def structure(nodes, members, supports, loads):
    axes = "xyz"[: len(nodes[0])]
    return {
        "nodes": {"rows": [["id", *axes], *([number, *place] for number, place in enumerate(nodes))]},
        "members": {"rows": [["id", "from", "to", "area"], *([number, *own] for number, own in enumerate(members))]},
        "supports": {"rows": [["node", "fixed"], *supports]},
        "loads": {"rows": [["node", *(f"f{axis}" for axis in axes)], *loads]},
    }


BAR = structure([(0, 0), (0, 1)], [(0, 1, 1000)], [(0, "xy"), (1, "x")], [(1, 0, 70)])


def girder(panels):
    """Cross-braced panels, with 5 × panels + 1 members, loaded so that the chords start near 85 MPa."""
    top = panels + 1
    nodes = [(x, y) for y in (0, 0.5) for x in range(top)]
    ends = [(x, top + x) for x in range(top)]
    ends += [(x + a, x + 1 + b) for x in range(panels) for a in (0, top) for b in (0, top)]
    loads = [(top + x, 0, -900 / panels**2) for x in range(1, panels)]
    return structure(nodes, [(*each, 2500) for each in ends], [(0, "xy"), (panels, "y")], loads)


def roof(bays):
    """A square double-layer grid on its edges, with 8 × bays² members."""
    upper = {(x, y): (x, y, 0.7) for x in range(bays + 1) for y in range(bays + 1)}
    lower = {(x + 0.5, y + 0.5): (x + 0.5, y + 0.5, 0) for x in range(bays) for y in range(bays)}
    number = {place: index for index, place in enumerate(upper | lower)}
    steps = ((1, 0), (0, 1), (0.5, 0.5), (0.5, -0.5))
    members = [
        (number[x, y], number[x + a, y + b], 500) for x, y in number for a, b in steps if (x + a, y + b) in number
    ]
    edge = [place for place in upper if {0, bays} & set(place)]
    loads = [(number[place], 0, 0, -380 / bays**2) for place in upper if place not in edge]
    return structure(list((upper | lower).values()), members, [(number[place], "xyz") for place in edge], loads)


class OpenSeesTruss:
    """The model is built once; a step only changes the areas and solves again."""

    def __init__(self, ops, setup):
        self.ops, self.areas, self.strengths = ops, setup["area"], setup["strength"]
        self.tags, self.nodes = range(1, len(self.areas) + 1), range(1, len(setup["node"]) + 1)
        axes = setup["coordinates"].shape[1]
        ops.wipe()
        ops.model("basic", "-ndm", axes, "-ndf", axes)
        ops.timeSeries("Constant", 1)
        ops.pattern("Plain", 1, 1)
        for node, place, fixed, load in zip(
            self.nodes, setup["coordinates"], setup["fixed"], setup["loads"], strict=True
        ):
            ops.node(node, *(1000.0 * place).tolist())
            ops.fix(node, *fixed.tolist())
            ops.load(node, *(1000.0 * load).tolist())
        for tag, ends, area, modulus in zip(self.tags, setup["ends"], self.areas, setup["modulus"], strict=True):
            ops.uniaxialMaterial("Elastic", tag, 2e5 * modulus)
            ops.element("Truss", tag, *(ends + 1).tolist(), float(area), tag)
            ops.parameter(tag, "element", tag, "A")
        ops.system("ProfileSPD")
        ops.numberer("RCM")
        ops.constraints("Plain")
        ops.integrator("LoadControl", 0.0)
        ops.algorithm("Linear")
        ops.analysis("Static")
        self.stresses(np.zeros(len(self.areas)))
        self.sag_when_new = self.sag()

    def sag(self):
        return max(abs(value) for node in self.nodes for value in self.ops.nodeDisp(node))

    def stresses(self, damage):
        # A broken member keeps a trace of area, so that a mechanism shows as a huge sag.
        areas = self.areas * np.maximum(1 - damage, 1e-9)
        for tag, area in zip(self.tags, areas.tolist(), strict=True):
            self.ops.updateParameter(tag, area)
        self.ops.analyze(1)
        return np.where(damage < 1, np.array([self.ops.basicForce(tag)[0] for tag in self.tags]) / areas, 0.0)

    def life(self, law, limits, step, horizon, degrading=False):
        """Return the years of passing each limit, of the first break and of collapse, by equivalent age."""
        rho_a, rho_b, omega_a, omega_b, lifetime = law
        self.ops.reset()
        damage, events = np.zeros(len(self.areas)), np.full(len(limits) + 2, np.inf)
        stress = self.stresses(damage)

        def demand():
            return np.abs(stress) / (np.maximum(1 - damage, 1e-12) if degrading else 1)

        for now in np.arange(1, round(horizon / step) + 1) * step:
            before, ratio = demand(), np.minimum(np.abs(stress) / self.strengths / np.maximum(1 - damage, 1e-12), 1)
            rho, omega = rho_a + (rho_b - rho_a) * ratio, omega_a + (omega_b - omega_a) * ratio
            damage = _equation_10(np.minimum(_equation_10(damage, omega, 1 / rho) + step / lifetime, 1), omega, rho)
            stress = self.stresses(damage)
            after, moment = demand(), now
            for index, limit in enumerate(limits):
                if events[index] == np.inf and after.max() > limit:
                    events[index] = np.interp(limit, [before.max(), after.max()], [now - step, now])
            if (usage := (after / self.strengths).max()) >= 1:
                moment = np.interp(1, [(before / self.strengths).max(), usage], [now - step, now])
                events[-2] = min(events[-2], moment)
            while (demand() / self.strengths).max() >= 1:
                damage[(demand() / self.strengths).argmax()] = 1.0
                stress = self.stresses(damage)
                if self.sag() > 1e4 * self.sag_when_new:
                    return np.minimum(events, moment)
            if usage >= 1:
                events[:-2] = np.where(demand().max() > np.array(limits), np.minimum(events[:-2], moment), events[:-2])
        return events


def _equation_10(tau, omega, rho):
    return np.where(tau <= omega, omega ** (1 - rho) * tau**rho, 1 - (1 - omega) ** (1 - rho) * (1 - tau) ** rho)
