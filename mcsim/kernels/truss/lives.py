"""The lives of corroding trusses: damage, stresses, broken members and repairs, step by step."""

import math
from typing import NamedTuple

import numpy as np

from mcsim.kernels.compile import inline, kernel
from mcsim.kernels.simd.lane_math import exp, gather, log, scatter, store_where, zero_rows
from mcsim.kernels.simd.lanes import (
    LANES,
    Lanes,
    Rows,
    align_stack,
    any_lane,
    load,
    maximum,
    minimum,
    repeat,
    store,
    where,
)
from mcsim.kernels.truss.skyline import Floats, Indices, System, solve

EQUIVALENT_AGE, INCREMENT, CLOSED_FORM = range(3)


class Members(NamedTuple):
    strengths: Floats
    amplifications: Floats
    """1 / χ: a stress in compression counts this many times, to allow for buckling."""
    worth: Floats
    """Each member's share of the initial cost."""
    parameter_rows: Indices
    """[member, 5]: where to find its ρa, ρb, ωa, ωb and T_C."""
    update: int
    degrading: bool
    """Whether members break at their reduced strength, and states follow the stress over 1 − δ."""


class Schedule(NamedTuple):
    """At a visit, the members whose condition is at most ``conditions`` are restored."""

    years: Floats
    """The start, each visit, and the end."""
    steps: Indices
    """How many equal steps lie between each of those and the next."""
    conditions: Floats
    """[visit, member]."""


@inline
def _bend(points: Rows, knees: Rows, exponents: Rows, values: Rows) -> None:
    """Fill ``values`` with δ(τ) for the exponents ρ, or with its inverse for 1 / ρ.

    A power is one long chain of operations. Cut into short loops, those of several members overlap.
    """
    for member in range(points.shape[0]):
        x, knee = load(points, member), load(knees, member)
        store(values, member, log(where(x <= knee, x, maximum(1.0 - x, 0.0)) / where(x <= knee, knee, 1.0 - knee)))
    for member in range(points.shape[0]):
        x, knee = load(points, member), load(knees, member)
        bent = where((x > 0.0) & (x < 1.0), exp(load(exponents, member) * load(values, member)), 0.0)
        store(values, member, where(x <= knee, knee * bent, 1.0 - (1.0 - knee) * bent))


@inline
def _corrode(
    members: Members, drawn: Rows, years: float, chosen: Lanes, stress: Rows, damage: Rows, ages: Rows, work: Rows
) -> None:
    rows, size, update = members.parameter_rows, members.strengths.size, members.update
    rho, omega, older, values = work[:size], work[size : 2 * size], work[2 * size : 3 * size], work[3 * size :]
    for member in range(size):
        ratio = minimum(abs(load(stress, member)) / ((1.0 - load(damage, member)) * members.strengths[member]), 1.0)
        rho_a, omega_a = load(drawn, rows[member, 0]), load(drawn, rows[member, 2])
        store(rho, member, rho_a + (load(drawn, rows[member, 1]) - rho_a) * ratio)
        store(omega, member, omega_a + (load(drawn, rows[member, 3]) - omega_a) * ratio)
        store(older, member, 1.0 / load(rho, member))
    if update == EQUIVALENT_AGE:
        _bend(damage, omega, older, ages)
    for member in range(size):
        store(older, member, load(ages, member) + years / load(drawn, rows[member, 4]))
    _bend(older, omega, rho, values)
    if update == INCREMENT:
        _bend(ages, omega, rho, stress)  # the stresses are spent, and are solved for next
    for member in range(size):
        before, after = load(damage, member), load(values, member)
        if update == INCREMENT:
            after = where(load(older, member) >= 1.0, 1.0, before + after - load(stress, member))
        store_where(chosen, ages, member, load(older, member))
        store_where(chosen, damage, member, minimum(maximum(after, before), 1.0))


@inline
def _demand(members: Members, stress: Rows, member: int) -> Lanes:
    own = load(stress, member)
    return where(own < 0.0, abs(own) * members.amplifications[member], abs(own))


@inline
def _repair(members: Members, conditions: Floats, standing: Lanes, stress: Rows, damage: Rows, ages: Rows) -> Lanes:
    """Return the cost of what is restored, Σ δ V c, over the initial cost."""
    restored = repeat(0.0)
    for member in range(members.strengths.size):
        lost = load(damage, member)
        condition = (1.0 - lost) * (1.0 - _demand(members, stress, member) / members.strengths[member])
        chosen = standing & (condition <= conditions[member])
        restored += where(chosen, lost * members.worth[member], 0.0)
        store_where(chosen, damage, member, 0.0)
        store_where(chosen, ages, member, 0.0)
    return restored


@inline
def _survey(members: Members, stress: Rows, damage: Rows) -> tuple[Lanes, Lanes, Lanes]:
    """Return the stress that sets the state, the greatest ratio of stress to strength, and whose that is."""
    peak, usage, worst = repeat(0.0), repeat(0.0), repeat(0.0)
    for member in range(members.strengths.size):
        demand = _demand(members, stress, member)
        if members.degrading:
            demand = demand / maximum(1.0 - load(damage, member), 1e-300)
        own = demand * (1.0 / members.strengths[member])
        worst = where(own > usage, float(member), worst)
        peak, usage = maximum(demand, peak), maximum(own, usage)
    return peak, usage, worst


@inline
def _passing(limit: float, before: Lanes, after: Lanes, began: Lanes, now: Lanes) -> Lanes:
    return minimum(minimum(maximum((limit - before) / (after - before), 0.0), 1.0) * (now - began) + began, now)


@inline
def _note(events: Rows, event: int, happened: Lanes, year: Lanes) -> None:
    store_where(happened, events, event, minimum(load(events, event), year))


@kernel
def lives(
    system: System, members: Members, schedule: Schedule, limits: Floats, parameters: Floats, history: Floats
) -> tuple[Floats, Floats]:
    """Follow one truss for each column of ``parameters``.

    Returns times as [event, sample], infinite for what did not happen: passing each limit since the last visit,
    the first break, and collapse. Also returns what each visit restored, as [visit, sample].
    ``history`` [step, 2, member] is empty, or gets a lone sample's stresses and damage while it stands:
    at the start, at each step and after each visit.

    Between visits each sample keeps its own clock, which waits while its members break one by one. One solution
    then serves a step of some samples and a break of others.
    """
    align_stack()
    size, count, equations = members.strengths.size, parameters.shape[1], system.first.size
    first_break, collapse = limits.size, limits.size + 1
    all_events, all_restored = np.empty((collapse + 1, count)), np.empty((schedule.conditions.shape[0], count))
    events, restored = zero_rows(collapse + 1, np.float64), zero_rows(all_restored.shape[0], np.float64)
    stress, damage, ages = zero_rows(size, np.float64), zero_rows(size, np.float64), zero_rows(size, np.float64)
    matrix, vector = zero_rows(system.offset[-1] + equations, np.float64), zero_rows(equations, np.float64)
    drawn, work = zero_rows(parameters.shape[0], np.float64), zero_rows(4 * size, np.float64)
    for start in range(0, count, LANES):
        gather(parameters, start, drawn)
        events.fill(math.inf)
        restored.fill(0.0)
        damage.fill(0.0)
        ages.fill(0.0)
        standing, recorded = repeat(1.0) > 0.0, 0
        for stretch in range(schedule.steps.size):
            opening, closing = schedule.years[stretch], schedule.years[stretch + 1]
            steps = float(schedule.steps[stretch])
            length = (closing - opening) / max(steps, 1.0)
            if stretch:
                cost = _repair(members, schedule.conditions[stretch - 1], standing, stress, damage, ages)
                store(restored, stretch - 1, cost)
                for limit in range(limits.size):
                    store_where(standing, events, limit, math.inf)
            active, stepped, step, last_peak, last_usage = standing, standing, repeat(0.0), repeat(0.0), repeat(0.0)
            began, now, moment = repeat(opening), repeat(opening), repeat(opening)
            while any_lane(active):
                fallen = active & solve(system, active, damage, stress, matrix, vector)
                peak, usage, worst = _survey(members, stress, damage)
                breaking = active & ~fallen & (usage >= 1.0)
                settled, standing = active & ~fallen & ~breaking, standing & ~fallen
                # All that follows from a break within a step is dated to that break.
                moment = where(stepped, where(breaking, _passing(1.0, last_usage, usage, began, now), now), moment)
                _note(events, first_break, breaking | fallen, moment)
                _note(events, collapse, fallen, moment)
                for limit in range(limits.size):
                    past = ~fallen & (peak > limits[limit])
                    _note(events, limit, stepped & past, _passing(limits[limit], last_peak, peak, began, now))
                    _note(events, limit, fallen | (settled & past), moment)
                if history.size and any_lane(settled):
                    for member in range(size):
                        history[recorded, 0, member] = stress[member, 0]
                        history[recorded, 1, member] = damage[member, 0]
                    recorded += 1
                if any_lane(breaking):
                    for member in range(size):
                        store_where(breaking & (worst == float(member)), damage, member, 1.0)
                stepped = settled & (step < steps)
                if any_lane(stepped):
                    _corrode(members, drawn, length, stepped, stress, damage, ages, work)
                active, last_peak, last_usage = stepped | breaking, peak, usage
                step, began = where(stepped, step + 1.0, step), where(stepped, now, began)
                now = where(step < steps, step * length + opening, closing)
        scatter(events, start, all_events)
        scatter(restored, start, all_restored)
    return all_events, all_restored
