"""Writes small .nl files and reads .sol files.

Expressions are in the format's prefix notation, with spaces for line breaks: "o2 v0 n3" is 3 x0.
"f0" calls a function with one argument, and "f0,3" with three.
Every variable counts as nonlinear, and unless the model is sparse as part of every function.
"""

import re
import struct
from collections import Counter
from itertools import accumulate
from types import SimpleNamespace

MINIMIZE, MAXIMIZE = 0, 1
FREE = (None, None)
ON_VARIABLES, ON_CONSTRAINTS, ON_OBJECTIVES = 0, 1, 2

# The point of the unit circle that is nearest to (3, 4).
DISTANCE = "o0 o5 o0 v0 n-3 n2 o5 o0 v1 n-4 n2"
NORM = "o0 o5 v0 n2 o5 v1 n2"


def bounds_record(low, high):
    if low is None:
        return ("3",) if high is None else ("1", float(high))
    if high is None:
        return ("2", float(low))
    return ("4", float(low)) if low == high else ("0", float(low), float(high))


def expression(text):
    for word in text.split():
        if word[0] == "f":
            number, _, count = word[1:].partition(",")
            yield ("f", int(number), int(count or 1))
        elif word.isdigit():
            yield ("", int(word))
        else:
            yield (word[0], float(word[1:]) if word[0] == "n" else int(word[1:]))


def patterns(model, texts):
    """The variables of each function."""
    if not model.sparse:
        return [range(len(model.start))] * len(texts)
    return [sorted({j for key, j, *_ in expression(text) if key == "v"}) for text in texts]


def jacobian_pattern(model):
    return patterns(model, [text for text, _, _ in model.constraints])


def gradient_pattern(model):
    return patterns(model, [text for _, text in model.objectives])


def suffix(name, kind, values):
    real = any(isinstance(value, float) for value in values.values())
    yield ("S", kind + 4 * real, len(values), name)
    yield from (("", k, float(value) if real else value) for k, value in values.items())


def body(model):
    n, m = len(model.start), len(model.constraints)
    nonlinear = m - model.plain_rows
    for k, name in enumerate(model.functions):
        yield ("F", k, 0, -1, name)
    for name, values in model.suffixes.items():
        yield from suffix(name, ON_VARIABLES, values)
    for kind, values in model.scaling_factors.items():
        yield from suffix("scaling_factor", kind, values)
    for k, text in enumerate(model.defined):
        terms = [("", j, float(factor)) for j, factor in model.linear_parts.get(k, {}).items()]
        yield from [("V", n + k, len(terms), 0), *terms, *expression(text)]
    for i, (text, _, _) in enumerate(model.constraints):
        yield from [("C", i), *expression(text if i < nonlinear else "n0")]
    for k, (sense, text) in enumerate(model.objectives):
        yield from [("O", k, sense), *expression(text)]
    for key, values in [("d", model.duals), ("x", model.start)]:
        if values:
            yield from [(key, len(values)), *(("", j, float(v)) for j, v in enumerate(values))]
    if m:
        yield from [("r",), *(bounds_record(low, high) for _, low, high in model.constraints)]
    yield from [("b",), *(bounds_record(*pair) for pair in model.bounds or [FREE] * n)]
    jacobian = jacobian_pattern(model)
    heights = Counter(j for row in jacobian for j in row)
    yield from [("k", n - 1), *(("", end) for end in accumulate(heights[j] for j in range(n - 1)))]
    for key, rows in [("J", jacobian), ("G", gradient_pattern(model))]:
        for i, row in enumerate(rows):
            factor = float(key == "J" and i >= nonlinear)
            yield from [(key, i, len(row)), *(("", j, factor) for j in row)]


def header(model, binary):
    n, m, k = len(model.start), len(model.constraints), len(model.objectives)
    lines = [
        f"{'b' if binary else 'g'}3 1 1 0",
        f" {n} {m} {k} 0 0",
        f" {m - model.plain_rows} {sum('v' in text for _, text in model.objectives)}",
        " 0 0",
        f" {n} {n} {n}",
        f" 0 {len(model.functions)} {int(binary)} 1",
        f" 0 0 {model.integers} 0 0",
        f" {sum(map(len, jacobian_pattern(model)))} {sum(map(len, gradient_pattern(model)))}",
        " 0 0",
        f" {len(model.defined)} 0 0 0 0",
    ]
    return "".join(line + "\n" for line in lines)


def as_text(key, *fields):
    return (key + " " * key.isdigit() + " ".join(map(str, fields))).strip().encode() + b"\n"


def as_binary(key, *fields):
    return key.encode() + b"".join(
        struct.pack("<i" if isinstance(f, int) else "<d", f) for f in fields
    )


def model_file(binary=False, **changes):
    """The circle, with the given parts changed."""
    circle = {
        "objectives": [(MINIMIZE, DISTANCE)],
        "constraints": [(NORM, 1, 1)],
        "start": [1, 0],
        "bounds": [],
        "duals": [],
        "defined": [],
        "linear_parts": {},
        "functions": [],
        "suffixes": {},
        "scaling_factors": {},
        "integers": 0,
        "sparse": False,
        "plain_rows": 0,  # the last rows of a sparse model that are one variable, and so linear
    }
    model = SimpleNamespace(**{**circle, **changes})
    encode = as_binary if binary else as_text
    return header(model, binary).encode() + b"".join(encode(*record) for record in body(model))


def read_suffixes(words):
    suffixes = {}
    while words:
        assert words[0] == "suffix" and int(words[3]) == len(words[6]) + 1
        end = 7 + 2 * int(words[2])
        suffixes[words[6]] = {int(j): float(z) for j, z in zip(words[7:end:2], words[8:end:2])}
        words = words[end:]
    return suffixes


def read_solution(path):
    message, rest = path.read_text(encoding="utf-8").split("\n\nOptions\n")
    words = rest.split()
    words = words[int(words[0]) + 1 :]
    m, n = int(words[1]), int(words[3])
    values, tail = [float(word) for word in words[4 : 4 + m + n]], words[4 + m + n :]
    assert tail[0] == "objno"
    suffixes = read_suffixes(tail[3:])
    return SimpleNamespace(
        message=message,
        iterations=int(re.search(r"(\d+) iterations", message.splitlines()[1])[1]),
        duals=values[:m],
        x=values[m:],
        objno=int(tail[1]),
        code=int(tail[2]),
        suffixes=suffixes,
        bound_duals=suffixes.get("bound_dual", {}),
    )
