"""Importance sampling against plain sampling, on the corroding pier: python -m benchmarks.rare_failure

The pier is left unmaintained for 50 years, at a site made quieter until failure is rare. Plain sampling is not run
to 10% there: its time is that of a short plain run, scaled to the 1.96² / (0.1² p) lives that it would need.
"""

import mcsim
from benchmarks.timing import CONFIGS, print_machine, print_table, seconds

RARE, MILD = 3.5e-7, 1.5e-4
"""The hazard's k0."""


def failure(k0, **settings):
    """Return the probability, its interval, the lives, and the seconds on two cores."""
    unmaintained = {"policies": [{"name": "Do nothing"}], "matrix_samples": 0, "assess.years": 50, "hazard.k0": k0}
    study, results = mcsim.load_study(CONFIGS / "lifecycle-pier.toml", unmaintained | settings), []
    time = seconds(lambda: results.append(mcsim.run(study, workers=2).summary))
    (policy,) = results[0]["policies"]
    return policy["failure_probability"], policy["failure_probability_ci95"], results[0]["samples"], time


def row(name, probability, interval, lives, time):
    return name, f"{probability:.3g} ({interval[0]:.3g} to {interval[1]:.3g})", f"{lives:,}", f"{time:.0f}"


def main():
    print_machine()
    failure(RARE, samples=64)
    rare = failure(RARE, precision=0.1)
    plain = {"sampling.method": "random"}
    short, longer = (failure(RARE, samples=lives, **plain)[3] for lives in (10_000, 110_000))
    needed = 1.96**2 / (0.1**2 * rare[0])
    plain_time = needed * (longer - short) / 100_000
    rows = [
        row("Rare: importance sampling, to 10%", *rare),
        ("Rare: plain sampling to 10%, projected", "", f"{needed:,.0f}", f"{plain_time:,.0f}"),
        row("Milder: importance sampling", *failure(MILD, samples=30_000)),
        row("Milder: plain sampling", *failure(MILD, samples=300_000, seed=2, **plain)),
    ]
    print_table(["Failure in 50 years", "Probability (95% interval)", "Lives", "Seconds"], rows)
    print(
        f"Importance sampling takes {needed / rare[2]:,.0f} times fewer lives",
        f"and {plain_time / rare[3]:,.0f} times less time.",
    )


if __name__ == "__main__":
    main()
