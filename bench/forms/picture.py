"""The true errors of each solver's iterates on one noisy problem."""

from __future__ import annotations

from pathlib import Path

from targets.output import new_figure, plain, save_figure

from .meter import Meter
from .problem import Array
from .trial import Trial

NAMES = {"ballast": "Ballast", "ipopt": "Ipopt"}
TITLES = "Objective's error", "Worst violation"


class TracingMeter(Meter):
    """Both solvers ask for a gradient at each iterate."""

    visits: list[tuple[int, Array]]

    def gradient(self, x: Array) -> Array:
        self.visits.append((self.calls["values"], x.copy()))
        return super().gradient(x)


def draw(trial: Trial, solvers: list[str], cap: float, title: str, path: Path) -> None:
    figure, axes = new_figure(1, 2, 9, 3.4)
    for solver in solvers:
        meter = TracingMeter(trial.problem, trial.new_noise(), cap)
        meter.visits = []
        ending = trial.solve(solver, "entries", meter)
        counts, points = zip(*meter.visits, (meter.calls["values"], ending.x))
        for axis, misses in zip(axes, zip(*map(trial.answer.misses, points))):
            label = f"{NAMES[solver]}: {ending.status}"
            axis.loglog(counts, list(map(abs, misses)), "-o", markevery=[-1], lw=1, label=label)
    for axis, name in zip(axes, TITLES):
        axis.axhline(1, color="black", ls=":", lw=1)
        axis.set(title=f"{name}, over its pass mark", xlabel="evaluations")
    axes[1].legend()
    figure.suptitle(plain(title))
    save_figure(figure, path)
