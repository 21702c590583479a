"""Twenty steps of do-mpc's robust controller, on a cooled reactor whose rate is uncertain."""

import casadi as ca
import do_mpc
import numpy as np

STEP, STEPS, START = 0.05, 20, np.array([0.88, 324.5])

model = do_mpc.model.Model("continuous")
concentration = model.set_variable("_x", "concentration")
temperature = model.set_variable("_x", "temperature")
coolant = model.set_variable("_u", "coolant")
activity = model.set_variable("_p", "activity")
rate = activity * 7.2e10 * ca.exp(-8750 / temperature) * concentration
model.set_rhs("concentration", 1 - concentration - rate)
model.set_rhs("temperature", 350 - temperature + 209 * rate + 2.09 * (coolant - temperature))
model.setup()

controller = do_mpc.controller.MPC(model)
controller.set_param(n_horizon=20, n_robust=1, t_step=STEP)
cost = 100 * (concentration - 0.5) ** 2
controller.set_objective(lterm=cost, mterm=cost)
controller.set_rterm(coolant=1e-3)
controller.bounds["lower", "_u", "coolant"] = 280
controller.bounds["upper", "_u", "coolant"] = 320
controller.bounds["upper", "_x", "temperature"] = 370
controller.scaling["_x", "temperature"] = controller.scaling["_u", "coolant"] = 100
controller.set_uncertainty_values(activity=np.array([1, 0.95, 1.05]))
controller.setup()

plant = do_mpc.simulator.Simulator(model)
plant.set_param(t_step=STEP)
parameters = plant.get_p_template()
parameters["activity"] = 1
plant.set_p_fun(lambda _: parameters)
plant.setup()

state = controller.x0 = plant.x0 = START
controller.u0 = np.array([300.0])
controller.set_initial_guess()
for _ in range(STEPS):
    state = plant.make_step(controller.make_step(state))
