import numpy as np
from scipy.optimize import NonlinearConstraint, minimize

import ballast

target = np.array([3, 4])
circle = NonlinearConstraint(lambda x: x @ x, 1, 1)
result = minimize(lambda x: -x @ target, [1, 0], method=ballast.minimize, constraints=circle)
print(result.message)  # optimal: the tolerances are met
print(result.x.round(4))  # [0.6 0.8]
