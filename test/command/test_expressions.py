"""Each kind of expression: its value against Python's, and its derivatives against differences."""

import math
import random

import pytest
from nl import DISTANCE, MINIMIZE

START = [0.3, 0.8, 1.7]
UNARY = {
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
    5: math.pow,
    48: math.atan2,
}


def value_of(words, variables):
    """Takes one expression from the front of an iterator."""
    word = next(words)
    if word[0] != "o":
        return float(word[1:]) if word[0] == "n" else variables[int(word[1:])]
    code = int(word[1:])
    if code in (12, 54):
        terms = [value_of(words, variables) for _ in range(int(next(words)))]
        return max(terms) if code == 12 else sum(terms)
    first = value_of(words, variables)
    return UNARY[code](first) if code in UNARY else BINARY[code](first, value_of(words, variables))


def assert_right(ballast, text, variables=START, **parts):
    """As an objective, and inside a row. The history has nine digits of the violation."""
    value = value_of(iter(text.split()), variables)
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
    "text", [f"o12 2 {DISTANCE} v2", "o16 " * 3000 + DISTANCE], ids=["a branch", "a deep tree"]
)
@pytest.mark.parametrize("hessian", ["exact", "lbfgs"])
def test_what_no_tape_holds(ballast, text, hessian):
    ballast.write(objectives=[(MINIMIZE, text)], start=[1, 0, 0])
    result = ballast.solve(f"hessian={hessian}", "check_derivatives=yes")
    assert (result.code, result.x[:2]) == (0, pytest.approx([0.6, 0.8], abs=1e-5))
