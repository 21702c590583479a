"""The point of the unit circle that is nearest to (3, 4), from Pyomo."""

import pyomo.environ as pyo

model = pyo.ConcreteModel()
model.a = pyo.Var(initialize=1)
model.b = pyo.Var(initialize=0)
model.distance = pyo.Objective(expr=(model.a - 3) ** 2 + (model.b - 4) ** 2)
model.circle = pyo.Constraint(expr=model.a**2 + model.b**2 == 1)
model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)

result = pyo.SolverFactory("asl:ballast").solve(model, options={"max_iter": 100})
print(result.solver.termination_condition)
print(f"({model.a.value:.4f}, {model.b.value:.4f}), dual {model.dual[model.circle]:.4f}")
