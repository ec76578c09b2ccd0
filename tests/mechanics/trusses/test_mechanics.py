from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize, stats

from mcsim import Distribution, InputError
from mcsim.models.damage_index import damage_index, means
from mcsim.sampling.sampler import Sampler
from mcsim.studies.truss.lives import request_lives
from tests.support.trusses import BAR, MEAN, OpenSeesTruss, example, girder, prepared, roof, structure

BY_MEMBER = {"by_member": ["lifetime", "rho_a"]}


def test_damage_index_is_equation_10():
    law = SimpleNamespace(**MEAN)
    assert damage_index(law, [0, 31.5, 63, 76.5, 90, 200]) == pytest.approx([0, 0.175, 0.7, 0.925, 1, 1])
    assert damage_index(law, 22.5, [1.0, -3.0]) == pytest.approx(0.5**-0.5 * 0.25**1.5)
    assert damage_index(law, 27.0, 0.5) == pytest.approx(0.6**-0.75 * 0.3**1.75)


def test_means_of_distributions_given_otherwise():
    truncated = Distribution(distribution="truncated-normal", mean=1, std=1, lower=0.5)
    assert means("", truncated) == pytest.approx(stats.truncnorm(-0.5, np.inf, 1).mean(), rel=1e-5)
    assert means("", Distribution(distribution="lognormal", median=2, log_std=0.3)) == pytest.approx(2 * np.exp(0.045))


def test_as_new_stresses_of_the_example():
    bottom, top, verticals = [25.86, 65.46, 85.47], [-24.14, -64.54, -84.53], [-12.07, -4.34, -4.53]
    rising = [-28.91, -17.29, -6.12, 5.06, 16.25, 26.99]
    expected = bottom + bottom[::-1] + top + top[::-1] + verticals + [-4.53] + verticals[::-1] + rising + rising[::-1]
    assert prepared().truss.mean_life([], 0).stress[0] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("shape", [{}, girder(100), roof(4)], ids=["example", "501 members", "space"])
def test_as_new_stresses_match_opensees(ops, shape):
    simulator = prepared(structure=shape)
    stress = simulator.truss.mean_life([], 0).stress[0]
    assert stress == pytest.approx(OpenSeesTruss(ops, simulator.setup).stresses(np.zeros(stress.size)), abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_random_trusses_live_as_in_opensees(ops, seed):
    random, axes = np.random.default_rng(seed), 2 + seed % 2
    pairs = [(a, b) for b in range(axes, 8) for a in range(max(0, b - axes - 1), b)]
    shape = structure(
        random.uniform(0, 3, (8, axes)),
        [(*pair, random.uniform(500, 3000)) for pair in pairs],
        [(node, "xyz"[:axes]) for node in range(axes)],
        [(node, *random.normal(0, 1, axes)) for node in range(axes, 8)],
    )
    shape["members"]["rows"] = [
        [*row, random.uniform(1, 3) if number else "modulus"] for number, row in enumerate(shape["members"]["rows"])
    ]
    peak = np.abs(prepared(structure=shape | {"strength": 1e9}).truss.mean_life([], 0).stress[0]).max()
    simulator = prepared(structure=shape | {"strength": 2 * peak}, damage={"limits": [1.3 * peak, 1.7 * peak]})
    laws, peer = simulator.truss.draw(Sampler(seed, ""), np.arange(3)), OpenSeesTruss(ops, simulator.setup)
    expected = [peer.life(law, [1.3 * peak, 1.7 * peak], 0.5, 100) for law in laws.T]
    assert pytest.approx(np.array(expected), abs=1e-4) == simulator.truss.follow(laws, [], 100)[0].T


@pytest.mark.parametrize("shape", [{}, roof(3)], ids=["example", "space"])
@pytest.mark.parametrize("strength", ["constant", "degrading"])
def test_lives_with_parameters_by_member_match_opensees(ops, shape, strength):
    simulator = prepared(structure=shape, damage=BY_MEMBER | {"strength": strength})
    truss, peer = simulator.truss, OpenSeesTruss(ops, simulator.setup)
    laws = truss.draw(Sampler(1, ""), np.arange(12))
    expected = [
        peer.life(law[truss.members.parameter_rows.T], [110, 125], 0.5, 100, strength == "degrading") for law in laws.T
    ]
    assert pytest.approx(np.array(expected), abs=1e-5) == truss.follow(laws, [], 100)[0].T


@pytest.mark.parametrize(
    ("update", "years"),
    [
        ("equivalent-age", [29.27, 36.16, 41.10]),
        ("increment", [28.69, 35.33, 40.13]),
        ("closed-form", [26.29, 33.17, 38.11]),
    ],
)
def test_crossing_times_at_mean_parameters(update, years):
    truss = prepared(damage={"update": update}).truss
    assert truss.mean_life([], 100, 0.05).events[:3] == pytest.approx(years, abs=0.01)
    assert truss.mean_life([], 100, 0.5).events[:3] == pytest.approx(years, abs=0.1)


@pytest.mark.parametrize("update", ["equivalent-age", "increment", "closed-form"])
@pytest.mark.parametrize(("strength", "power"), [("constant", 1), ("degrading", 2)])
def test_one_bar_has_a_closed_form(update, strength, power):
    law = MEAN | {"rho_b": 2.0, "omega_a": 0.3, "omega_b": 0.3}
    life = prepared(structure=BAR, step=0.05, damage=law | {"update": update, "strength": strength}).truss.mean_life(
        [], 100
    )

    def excess(year, limit):
        return 70 / (1 - damage_index(SimpleNamespace(**law), year)) ** power - limit

    assert life.events == pytest.approx(
        [optimize.brentq(excess, 0, 89, (limit,)) for limit in (110, 125, 140, 140)], abs=1e-3
    )


def test_a_break_that_is_survived_can_jump_states():
    shape = structure([(0, 0), (0, 1)], [(0, 1, 1000)] * 2, [(0, "xy"), (1, "x")], [(1, 0, 100)])
    shape["members"]["rows"] = [
        [*row, own] for row, own in zip(shape["members"]["rows"], ["strength", 66, 400], strict=True)
    ]
    *crossings, first_break, collapse = prepared(structure=shape).truss.mean_life([], 100).events
    assert crossings == [first_break] * 2
    assert first_break + 10 < collapse < 90


def test_a_long_truss_is_a_mechanism_once_a_panel_has_lost_its_chords():
    *_, first_break, collapse = prepared(structure=girder(900), horizon=60).truss.mean_life([], 60).events
    assert first_break == collapse < 60


def test_a_sample_is_the_same_in_any_range():
    simulator = prepared(structure=roof(3), damage=BY_MEMBER)
    request = request_lives(
        "any", 100, [[{"year": 30.2, "repair": 0.4}, {"year": 55, "repair": [0, 5]}]], 120, limits=2
    )
    whole = simulator.simulate(request, 0, 0, 100).samples
    parts = [simulator.simulate(request, 0, *ends).samples for ends in ((0, 1), (1, 40), (40, 100))]
    assert np.unique(whole["failure_time"]).size > 90
    for name, values in whole.items():
        assert np.concatenate([part[name] for part in parts]).tobytes() == values.tobytes()


def test_parameters_by_member_are_independent_and_the_others_shared():
    truss = prepared(damage={"by_member": ["lifetime"]}).truss
    drawn = truss.draw(Sampler(1, ""), np.arange(2000))[truss.members.parameter_rows]
    assert (drawn[:, :4] == drawn[0, :4]).all()
    assert abs(np.corrcoef(drawn[:2, 4])[0, 1]) < 4 / np.sqrt(2000)
    assert abs(drawn[:, 4].mean() - 90) < 4 * 90 * 0.12 / np.sqrt(31 * 2000)


def edited(table, *added, without=()):
    rows = [row for row in example()["structure"][table]["rows"] if row[0] not in without]
    return {table: {"rows": [*rows, *added]}}


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        (edited("nodes", ["loose", 9, 9]), "unstable: node 'loose' is free"),
        (edited("members", without=(7, 26)), "unstable: node '8' is free to move along x"),
        (edited("members", without=(22, 28)), "unstable"),
        (edited("supports", without=(7,)), "unstable: node '(7|14)' is free to move along y"),
        (girder(900) | {"supports": {"rows": [["node", "fixed"], [0, "xy"]]}}, "unstable"),
        (edited("members", [32, 1, 99]), "members.rows: row 33: there is no node '99'"),
        (edited("members", [32, 1, 1]), "row 33: the member has no length"),
        (edited("members", [31, 1, 3]), "the id '31' is used twice"),
        (edited("supports", [2, "z"]), "fixed must list directions out of 'xy'"),
        ({"loads": {"rows": [["node", "fy (mm)"], [9, 1]]}}, "kN"),
        ({"loads": {"rows": [["node", "fz"], [9, 1]]}}, "no z column"),
        ({"loads": {"rows": [["node", "fy"], [1, 5]]}}, "no load acts"),
        ({"area": None}, "has no area; give it here, or as structure.area"),
        ({"area": 1000}, "member '(3|4)' carries 213.7 MPa when new"),
        (girder(1000), "past the limit of 5,000 rows"),
    ],
)
def test_a_bad_truss_is_refused_at_the_start(shape, words):
    with pytest.raises(InputError, match=words):
        prepared(structure=shape)
