"""Problems whose answers are known without solving them."""

import numpy as np
from scipy.optimize import NonlinearConstraint

TARGET = np.array([3.0, 4.0])
NEAREST = TARGET / 5  # the point of the unit circle that is nearest to the target
MULTIPLIER = 4  # 2 (x - target) + 2 y x = 0 there
START = [1.0, 0.0]


def distance(x):
    return np.sum((x - TARGET) ** 2)


def distance_gradient(x):
    return 2 * (x - TARGET)


def radius(x):
    return x @ x


def circle(**keywords):
    return NonlinearConstraint(radius, 1, 1, **keywords)


def assert_solves(result, x=NEAREST, atol=1e-6):
    assert result.success, result.message
    np.testing.assert_allclose(result.x, x, atol=atol, rtol=0)


def repeats(recorded):
    return len(recorded.points) - len(set(recorded.points))


class Recorded:
    """A function that keeps the points at which it ran."""

    def __init__(self, function):
        self.function = function
        self.points = []

    def __call__(self, x, *rest):
        self.points.append(tuple(x))
        return self.function(x, *rest)
