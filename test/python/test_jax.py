"""The manual's example for JAX, against the same problem with its matrices written out."""

import re

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, NonlinearConstraint

import ballast


def optimum_from_entries(nodes, target, ceiling=0.7, **options):
    h = 1 / (nodes + 1)
    stiffness = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (nodes, nodes)) / h
    linear = sparse.hstack([stiffness, -h * sparse.identity(nodes)])
    weights, goal = np.repeat([h, 1e-4 * h], nodes), np.r_[target, np.zeros(nodes)]
    return ballast.minimize(
        lambda x: weights @ (x - goal) ** 2 / 2,
        np.zeros(2 * nodes),
        jac=lambda x: weights * (x - goal),
        hess=lambda x: sparse.diags(weights),
        bounds=Bounds(np.repeat([-np.inf, -8], nodes), np.repeat([ceiling, 8], nodes)),
        constraints=NonlinearConstraint(
            lambda x: linear @ x + h * x[:nodes] ** 3,
            0,
            0,
            lambda x: linear + sparse.diags(3 * h * x[:nodes] ** 2, 0, linear.shape),
            lambda x, w: sparse.diags(np.r_[6 * h * x[:nodes] * w, np.zeros(nodes)]),
        ),
        **options,
    )


def test_the_examples_print_what_their_comments_say(source, capsys):
    pytest.importorskip("jax")
    program = "".join(
        re.findall(r"```python\n(.*?)```", (source / "docs/jax.md").read_text(), re.S)
    )
    names = {}
    exec(program, names)
    assert capsys.readouterr().out.splitlines() == re.findall(r"print.*  # (.*)", program)
    result, nodes, target = names["result"], names["nodes"], names["target"]
    assert result.x.size == 10_000
    assert result.fun == pytest.approx(optimum_from_entries(nodes, target).fun, 1e-5)

    def effort(factor):
        control = optimum_from_entries(nodes, factor * target, np.inf, tol=1e-14, polish=True).x[
            nodes:
        ]
        return control @ control / (nodes + 1)

    by_differences = (effort(1 + 1e-5) - effort(1 - 1e-5)) / 2e-5
    assert names["effort"] @ target == pytest.approx(by_differences, 1e-4)
