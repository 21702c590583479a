"""Each kind of expression: its value against Python's, and its derivatives against differences."""

import math
import random

import pytest
from nl import DISTANCE, MINIMIZE, NORM

START = [0.3, 0.8, 1.7]
UNARY = {
    13: math.floor,
    14: math.ceil,
    15: abs,
    16: lambda a: -a,
    37: math.tanh,
    38: math.tan,
    39: math.sqrt,
    40: math.sinh,
    41: math.sin,
    42: math.log10,
    43: math.log,
    44: math.exp,
    45: math.cosh,
    46: math.cos,
    47: math.atanh,
    49: math.atan,
    50: math.asinh,
    51: math.asin,
    52: math.acosh,
    53: math.acos,
}
BINARY = {
    0: lambda a, b: a + b,
    1: lambda a, b: a - b,
    2: lambda a, b: a * b,
    3: lambda a, b: a / b,
    4: math.fmod,
    5: math.pow,
    6: lambda a, b: max(a - b, 0),
    48: math.atan2,
    55: lambda a, b: math.trunc(a / b),
}
LISTS = {11: min, 12: max, 54: sum}


def value_of(words, variables):
    """Takes one expression from the front of an iterator."""
    word = next(words)
    if word[0] != "o":
        return float(word[1:]) if word[0] == "n" else variables[int(word[1:])]
    code = int(word[1:])
    if code in LISTS:
        terms = [value_of(words, variables) for _ in range(int(next(words)))]
        return LISTS[code](terms)
    first = value_of(words, variables)
    return UNARY[code](first) if code in UNARY else BINARY[code](first, value_of(words, variables))


def assert_right(ballast, text, variables=START, same_as=None, **parts):
    """As an objective, and inside a row. The history has nine digits of the violation."""
    value = value_of(iter((same_as or text).split()), variables)
    rows = [(f"o2 v0 {text}", 7, 7)]
    ballast.write(objectives=[(MINIMIZE, text)], constraints=rows, start=START, **parts)
    result = ballast.solve("check_derivatives=yes", "max_iter=0", "history=h.csv")
    assert result.code == 400, (text, result.message)
    first = (ballast.folder / "h.csv").read_text().splitlines()[1].split(",")
    assert float(first[3]) == pytest.approx(value, rel=1e-12), text
    assert float(first[4]) == pytest.approx(abs(START[0] * value - 7), rel=1e-8), text


@pytest.mark.parametrize("code", UNARY)
def test_unary(ballast, code):
    assert_right(ballast, f"o2 v2 o{code} o2 v{2 if code == 52 else 0} v1")


@pytest.mark.parametrize("code", BINARY)
@pytest.mark.parametrize(
    "operands", ["o2 v0 v1 o0 v1 v2", "v1 v1", "n1.5 o2 v0 v1", "o2 v0 v1 o0 n1 n0.5"]
)
def test_binary(ballast, code, operands):
    if code in (4, 6, 55) and operands == "v1 v1":
        operands = "o2 n2.5 v1 v1"  # away from the jump
    assert_right(ballast, f"o2 v2 o{code} {operands}")


@pytest.mark.parametrize("exponent", [-2, -1, 0, 1, 2, 3, 4, 5, 6])
def test_whole_power_of_a_negative_number(ballast, exponent):
    assert_right(ballast, f"o2 v2 o5 o1 v0 v2 n{exponent}")


@pytest.mark.parametrize("exponent", [0, 1, 2, 3])
def test_whole_power_of_zero(ballast, exponent):
    assert_right(ballast, f"o0 v1 o5 o1 v0 n{START[0]} n{exponent}")


def random_expression(draw, depth):
    if depth == 0:
        return draw.choice(["v0", "v1", "v2", "n0.5", "n-2"])
    shape = draw.choice(
        [
            "o0 {} {}",
            "o1 {} {}",
            "o2 {} {}",
            "o3 {} o45 o41 {}",
            "o16 {}",
            "o41 {}",
            "o54 3 {} {} {}",
        ]
    )
    return shape.format(*(random_expression(draw, draw.randrange(depth)) for _ in range(3)))


def test_random_trees(ballast):
    draw = random.Random(1)
    for _ in range(40):
        assert_right(ballast, f"o2 v1 {random_expression(draw, 7)}")


def test_defined_variables_that_build_on_each_other(ballast):
    x, y, z = START
    first = math.sin(x * y) + 2 * z
    defined = {
        "defined": ["o41 o2 v0 v1", "o2 v3 v3", "n4"],
        "linear_parts": {0: {2: 2}, 1: {0: -1, 1: 0.5}},
    }
    variables = [*START, first, first * first - x + 0.5 * y, 4]
    assert_right(ballast, "o54 3 o2 v3 v4 o3 v4 v5 v3", variables, **defined)


def test_a_difference_is_taken_before_it_is_scaled(ballast):
    assert_right(ballast, f"o2 n1e14 o1 v0 n{START[0] - 1e-14}")


@pytest.mark.parametrize(
    "text",
    [f"o12 2 {DISTANCE} v2", "o16 " * 3000 + DISTANCE, f"o0 o60 3 n77 v0 n1 {DISTANCE}"],
    ids=["a branch", "a deep tree", "numberof, which no tape holds"],
)
@pytest.mark.parametrize("hessian", ["exact", "lbfgs"])
def test_solution(ballast, text, hessian):
    ballast.write(objectives=[(MINIMIZE, text)], start=[1, 0, 0])
    result = ballast.solve(f"hessian={hessian}", "check_derivatives=yes")
    assert (result.code, result.x[:2]) == (0, pytest.approx([0.6, 0.8], abs=1e-5))


TRUE, FALSE, UNDEFINED = "o22 v0 v1", "o22 v1 v0", "o39 o16 o2 v0 v1"
CONDITIONS = {
    TRUE: True,
    "o22 v0 v0": False,
    "o23 v0 v0": True,
    "o23 v1 v0": False,
    "o24 v0 v0": True,
    "o24 v0 v1": False,
    "o28 v0 v0": True,
    "o28 v0 v1": False,
    "o29 v1 v0": True,
    "o29 v0 v0": False,
    "o30 v0 v1": True,
    "o30 v0 v0": False,
    "o22 n1 n2": True,
    f"o34 {TRUE}": False,
    f"o20 {FALSE} {TRUE}": True,
    f"o20 {FALSE} {FALSE}": False,
    f"o20 {TRUE} o22 {UNDEFINED} n1": True,
    f"o21 {TRUE} {TRUE}": True,
    f"o21 {TRUE} {FALSE}": False,
    f"o21 {FALSE} o22 {UNDEFINED} n1": False,
    f"o70 3 {TRUE} {TRUE} {FALSE}": False,
    f"o71 3 {FALSE} {FALSE} {TRUE}": True,
    f"o72 {FALSE} {TRUE} {FALSE}": False,
}


@pytest.mark.parametrize("condition", CONDITIONS)
def test_branch_not_taken_may_have_no_value(ballast, condition):
    taken = "o41 o2 v0 v1"
    branches = f"{taken} {UNDEFINED}" if CONDITIONS[condition] else f"{UNDEFINED} {taken}"
    assert_right(ballast, f"o2 v2 o35 {condition} {branches}", same_as=f"o2 v2 {taken}")


def test_condition_with_no_value_is_refused(ballast):
    ballast.write(objectives=[(MINIMIZE, f"o35 o22 {UNDEFINED} n1 v0 v1")], start=START)
    assert ballast.solve().code == 501


@pytest.mark.parametrize("code", [11, 12])
@pytest.mark.parametrize("members", ["1 o44 v0", "3 o44 v0 o2 v0 v1 o2 v2 v2", "3 v2 n1 o41 v1"])
def test_least_and_greatest(ballast, code, members):
    assert_right(ballast, f"o2 v2 o{code} {members}")


@pytest.mark.parametrize(
    "variable, same_as", [("v0", "o2 n3 v0"), ("v1", "o0 n1 v1"), ("v2", "o1 n4 o2 n2 v2")]
)
def test_piecewise_linear(ballast, variable, same_as):
    """Its slopes are 7, 3, 1 and -2, and it bends at -1, 0.5 and 1."""
    pieces = "o64 4 n7 n-1 n3 n0.5 n1 n1 n-2"
    assert_right(ballast, f"o2 v2 {pieces} {variable}", same_as=f"o2 v2 {same_as}")


@pytest.fixture
def check_nested(ballast, function_library, monkeypatch):
    """v3 is a norm, v4 is v3, and v5 is v4 plus linear terms. ASL's derivatives of it are wrong."""
    monkeypatch.setenv("AMPLFUNC", str(function_library))

    def check(text, same_as, linear):
        variables = [*START, *[START[0] ** 2 + START[1] ** 2] * 2]
        variables.append(variables[4] + sum(variables[j] * size for j, size in linear.items()))
        parts = {"defined": [NORM, "v3", "v4"], "linear_parts": {2: linear}}
        functions = ["ratio"] * ("f" in text)
        assert_right(ballast, text, variables, same_as, functions=functions, **parts)

    return check


NESTED, COUNT_OF_NONE = "o54 3 v4 o5 v5 n2 o5 v3 n2", "o60 3 n77 v0 n1"


@pytest.mark.parametrize("linear", [{0: -2, 1: -4}, {3: 2}], ids=["of variables", "of another"])
@pytest.mark.parametrize("zero", ["n0", f"o35 {TRUE} n0 v0", "f0,3 n0 v0 v1"])
def test_defined_variable_that_is_another_plus_linear_terms(check_nested, zero, linear):
    check_nested(f"o0 {zero} {NESTED}", NESTED, linear)


def test_nested_definitions_beside_what_no_tape_holds(ballast, check_nested):
    check_nested(f"o0 {COUNT_OF_NONE} {NESTED}", NESTED, {0: -2, 1: -4})
    assert "the Hessian is approximated" in ballast.solve("hessian=exact", "max_iter=0").warnings


def test_wrong_gradient_of_the_ampl_library_does_not_pass(ballast):
    """v3 is 3 x^2, and the least of the objective is at 1."""
    objectives = [(MINIMIZE, f"o54 3 {COUNT_OF_NONE} o5 v3 n2 o2 n-36 v0")]
    definitions = {"defined": ["o5 v0 n2", "v1", "v2"], "linear_parts": {2: {1: 2}}}
    ballast.write(objectives=objectives, constraints=[], start=[2], **definitions)
    result = ballast.solve()
    assert "so they are checked" in result.warnings
    assert result.code == 502 or (result.code, result.x) == (0, pytest.approx([1]))


@pytest.mark.parametrize(
    "a, b, c", [("v4", "v5", "v2"), ("v0", "n3", "v0"), ("n1", "n2", "n4"), ("v1", "{}", "o44 v3")]
)
def test_imported_function_of_nested_definitions(check_nested, a, b, c):
    inner, plain = b.format("f0,3 v0 v5 v2"), b.format("o3 o2 v0 v5 v2")
    check_nested(f"o2 v5 f0,3 {a} {inner} {c}", f"o2 v5 o3 o2 {a} {plain} {c}", {0: -2})


def test_imported_function_that_refuses(ballast, check_nested):
    check_nested(f"o35 {TRUE} v5 f0,3 o16 v0 v1 v2", "v5", {0: -2})
    ballast.model.write_text(ballast.model.read_text().replace("o22", "o29"))
    assert ballast.solve().code == 501


@pytest.mark.parametrize(
    "text, value",
    [
        ("o56 o2 n777 v2 n2", 1300),
        ("o57 o3 v2 n3 n2", 0.57),
        ("o57 o2 n777 v1 n-1", 620),
        ("o58 o3 v2 n-3 n2", -0.56),
        (f"o59 1 {TRUE}", 1),
        (f"o59 3 {TRUE} {FALSE} {TRUE}", 2),
        ("o58 n0.29 n2", 0.29),
        ("o58 o2 n777 v2 n-3", 1000),
    ],
)
def test_rounding_and_counting(ballast, text, value):
    assert_right(ballast, f"o2 v1 {text}", same_as=f"o2 v1 n{value}")
