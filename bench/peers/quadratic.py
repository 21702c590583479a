"""A network LP and a portfolio QP, beside PIQP. Both times include the setting up."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import piqp
from scipy import optimize, sparse

import ballast

from .contest import Contest, timed


@dataclass
class Program:
    """Minimize x'Px / 2 + c'x with Ax = b, Gx <= h and bounds."""

    p: Any
    c: Any
    a: Any
    b: Any
    g: Any
    h: Any
    lower: Any
    upper: Any
    start: Any


def flows(side: int, random: np.random.Generator, goods: int = 6) -> Program:
    """Goods share the arcs of a grid, and pay dearly for more capacity."""
    line = sparse.eye(side, side - 1) - sparse.eye(side, side - 1, k=-1)
    edges = sparse.hstack(
        [sparse.kron(line, sparse.eye(side)), sparse.kron(sparse.eye(side), line)]
    )
    balance = sparse.hstack([edges, -edges]).tocsr()[1:]
    arcs = balance.shape[1]
    supplies = np.zeros((goods, side * side))
    for supply in supplies:
        supply[random.choice(supply.size, 20, replace=False)] = [5] * 10 + [-5] * 10
    n = (goods + 1) * arcs
    each = sparse.block_diag([balance] * goods)
    return Program(
        sparse.csc_matrix((n, n)),
        np.r_[random.uniform(1, 2, goods * arcs), np.full(arcs, 20.0)],
        sparse.hstack([each, sparse.csr_matrix((each.shape[0], arcs))]).tocsc(),
        supplies[:, 1:].ravel(),
        sparse.hstack([sparse.eye(arcs)] * goods + [-sparse.eye(arcs)]).tocsc(),
        random.uniform(1, 3, arcs),
        np.zeros(n),
        np.full(n, np.inf),
        np.zeros(n),
    )


def portfolio(assets: int, random: np.random.Generator, factors: int = 100) -> Program:
    """A factor model of risk, whose exposures are variables."""
    loads = np.where(
        random.random((factors, assets)) < 0.05, random.normal(size=(factors, assets)), 0
    )
    budget = sparse.csr_matrix(np.ones(assets))
    free = np.full(factors, np.inf)
    return Program(
        sparse.diags(2 * np.r_[random.uniform(1, 10, assets), np.ones(factors)]).tocsc(),
        np.r_[random.normal(0, 0.1, assets), np.zeros(factors)],
        sparse.bmat([[sparse.csr_matrix(loads), -sparse.eye(factors)], [budget, None]]).tocsc(),
        np.r_[np.zeros(factors), 1],
        sparse.csc_matrix((0, assets + factors)),
        np.zeros(0),
        np.r_[np.zeros(assets), -free],
        np.r_[np.full(assets, 50 / assets), free],
        np.r_[np.full(assets, 1 / assets), np.zeros(factors)],
    )


def by_ballast(qp: Program) -> tuple[bool, float, int]:
    rows = optimize.LinearConstraint(
        sparse.vstack([qp.a, qp.g]).tocsr(),
        np.r_[qp.b, np.full(len(qp.h), -np.inf)],
        np.r_[qp.b, qp.h],
    )
    result = ballast.minimize(
        lambda x: x @ (qp.p @ x / 2 + qp.c),
        qp.start,
        jac=lambda x: qp.p @ x + qp.c,
        hess=lambda x: qp.p,
        bounds=optimize.Bounds(qp.lower, qp.upper),
        constraints=rows,
    )
    return result.success, result.fun, result.nit


def by_piqp(qp: Program) -> tuple[bool, float, int]:
    solver = piqp.SparseSolver()
    solver.setup(qp.p, qp.c, qp.a, qp.b, qp.g, None, qp.h, qp.lower, qp.upper)
    status = solver.solve()
    return status == piqp.PIQP_SOLVED, solver.result.info.primal_obj, solver.result.info.iter


def contest(name: str, qp: Program) -> Contest:
    name = f"`{name}`, {len(qp.c):,} variables"
    return Contest(name, "PIQP", timed(lambda: by_ballast(qp)), timed(lambda: by_piqp(qp)))


def contests(random: np.random.Generator) -> Iterator[Contest]:
    growth = 2 ** random.uniform(-0.5, 0.5)
    yield contest("flows", flows(round(32 * growth**0.5), random))
    yield contest("portfolio", portfolio(round(50000 * growth), random))
