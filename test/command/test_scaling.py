"""The scaling_factor suffix."""

import math

import pytest
from nl import DISTANCE, MINIMIZE, NORM, ON_CONSTRAINTS, ON_OBJECTIVES, ON_VARIABLES

FACTORS = {ON_VARIABLES: {0: 8.0, 1: 0.25}, ON_CONSTRAINTS: {0: 1e3}, ON_OBJECTIVES: {0: 1e4}}
DISC = {"constraints": [(NORM, None, 1)], "start": [2, -1]}


def run(ballast, factors, *options, **changes):
    """The result, with all that the iterations printed."""
    ballast.write(scaling_factors=factors, **{**DISC, **changes})
    result = ballast.solve(*options)
    result.rows = [line for line in result.log.splitlines() if line.strip()[:1].isdigit()]
    assert result.rows
    return result


@pytest.mark.parametrize("kind", FACTORS, ids=["variables", "constraints", "objective"])
def test_each_kind_changes_the_path_but_not_the_answer(ballast, kind):
    small = {"objectives": [(MINIMIZE, f"o2 n1e-3 {DISTANCE}")]}
    result = run(ballast, {kind: FACTORS[kind]}, **small)
    assert result.rows != run(ballast, {}, **small).rows
    assert (result.code, result.warnings) == (0, "")
    assert [*result.x, *result.duals] == pytest.approx([0.6, 0.8, -4e-3], rel=1e-5)


def test_exact_factors_undo_a_change_of_units(ballast):
    """The factor times the value is about 1. Powers of 2 leave no round-off."""

    def after_three_steps(a, b, row, f):
        def recast(text):
            return text.replace("v0", f"o2 n{a} v0").replace("v1", f"o2 n{b} v1")

        x = run(
            ballast,
            {ON_VARIABLES: {0: a, 1: b}, ON_CONSTRAINTS: {0: row}, ON_OBJECTIVES: {0: f}},
            "max_iter=3",
            objectives=[(MINIMIZE, f"o2 n{1 / f} {recast(DISTANCE)}")],
            constraints=[(f"o2 n{1 / row} {recast(NORM)}", None, 1 / row)],
            start=[2 / a, -1 / b],
        ).x
        return [a * x[0], b * x[1]]

    plain = after_three_steps(1.0, 1.0, 1.0, 1.0)
    assert after_three_steps(2.0**20, 2.0**-16, 2.0**-24, 2.0**30) == pytest.approx(plain)


@pytest.mark.parametrize("option", ["scaling=none", "nlp_scaling_method=none"])
def test_scaling_none_ignores_the_factors(ballast, option):
    result = run(ballast, {**FACTORS, ON_CONSTRAINTS: {0: math.nan}}, option)
    assert (result.rows, result.warnings) == (run(ballast, {}, option).rows, "")
    assert (result.code, result.x) == (0, pytest.approx([0.6, 0.8], abs=1e-5))


@pytest.mark.parametrize(
    "factors, same",
    [
        ({kind: {0: 0.0} for kind in FACTORS}, {}),
        ({ON_VARIABLES: {0: 0.0, 1: 8.0}}, {ON_VARIABLES: {1: 8.0}}),
        ({ON_VARIABLES: {1: 8}}, {ON_VARIABLES: {1: 8.0}}),
        ({**FACTORS, ON_VARIABLES: {0: -8.0, 1: 0.25}, ON_CONSTRAINTS: {0: -1e3}}, FACTORS),
    ],
    ids=["zeros", "one zero", "integer", "negative"],
)
def test_factors_that_mean_the_same(ballast, factors, same):
    result = run(ballast, factors)
    assert (result.rows, result.warnings) == (run(ballast, same).rows, "")


def test_negative_factor_does_not_turn_the_objective_over(ballast):
    result = run(ballast, {ON_OBJECTIVES: {0: -1e4}})
    assert result.rows == run(ballast, {ON_OBJECTIVES: {0: 1e4}}).rows
    assert "scaling_factor is negative" in result.warnings


@pytest.mark.parametrize("objno, matters", [(0, False), (1, False), (2, True)])
def test_only_the_chosen_objective_counts(ballast, objno, matters):
    two = {"objectives": [(MINIMIZE, DISTANCE)] * 2}
    result = run(ballast, {ON_OBJECTIVES: {1: 1e-4}}, f"objno={objno}", **two)
    assert (result.rows != run(ballast, {}, f"objno={objno}", **two).rows) == matters


@pytest.mark.parametrize("factor", [math.nan, math.inf, -1e200, 1e-200])
@pytest.mark.parametrize(
    "kind, name",
    [
        (ON_VARIABLES, "variable east"),
        (ON_CONSTRAINTS, "constraint disc"),
        (ON_OBJECTIVES, "the objective"),
    ],
)
def test_unusable_factor_is_named_and_ignored(ballast, kind, name, factor):
    ballast.model.with_suffix(".col").write_text("east\nnorth\n")
    ballast.model.with_suffix(".row").write_text("disc\ndistance\n")
    others = {other: values for other, values in FACTORS.items() if other != kind}
    result = run(ballast, {**others, kind: {0: factor}})
    assert result.rows == run(ballast, others).rows
    assert "ignoring 1 scaling_factor " in result.warnings
    assert f"that of {name} is {factor:g}\n" in result.warnings


def test_many_unusable_factors_get_one_warning(ballast):
    warnings = run(ballast, {ON_VARIABLES: {0: math.inf, 1: math.nan}}).warnings
    assert warnings.count("\n") == 1 and "ignoring 2 scaling_factors" in warnings
