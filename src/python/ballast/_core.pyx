# cython: language_level=3, auto_pickle=False, binding=False
"""The C API as one class. Python never sees the solver's memory: arrays cross as copies."""

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int64_t
from libc.string cimport memcmp, memcpy

import os

import numpy as np

cdef extern from "ballast/ballast.h" nogil:
    ctypedef struct ballast_solver:
        pass
    ctypedef enum ballast_error:
        BALLAST_OK
        BALLAST_ERROR_ORDER
        BALLAST_ERROR_MEMORY
        BALLAST_ERROR_FILE
        BALLAST_ERROR_SENSITIVITY
    ctypedef enum ballast_noise_kind:
        BALLAST_VALUES
        BALLAST_DERIVATIVES
    enum:
        BALLAST_STOP
    const double BALLAST_NOISE_AUTO

    ctypedef int (*function "ballast_function")(const double *, double *, void *) noexcept
    ctypedef int (*product "ballast_product")(const double *, const double *, double *, void *) noexcept

    const char *ballast_version()
    ballast_solver *ballast_create()
    void ballast_free(ballast_solver *)
    ballast_error ballast_set_problem(ballast_solver *, int64_t, int64_t, void *)
    ballast_error ballast_set_objective(ballast_solver *, function, function)
    ballast_error ballast_set_constraints(ballast_solver *, function)
    ballast_error ballast_set_variable_bounds(ballast_solver *, const double *, const double *)
    ballast_error ballast_set_constraint_bounds(ballast_solver *, const double *, const double *)
    ballast_error ballast_set_start(ballast_solver *, const double *, const double *)
    ballast_error ballast_set_bound_multipliers(ballast_solver *, const double *)
    ballast_error ballast_set_linear_constraints(ballast_solver *, int64_t, const int64_t *)
    ballast_error ballast_set_jacobian_triplets(
        ballast_solver *, int64_t, const int64_t *, const int64_t *, function)
    ballast_error ballast_set_jacobian_products(
        ballast_solver *, int (*)(const double *, void *) noexcept, product, product)
    ballast_error ballast_set_hessian_triplets(
        ballast_solver *, int64_t, const int64_t *, const int64_t *,
        int (*)(const double *, double, const double *, double *, void *) noexcept)
    ballast_error ballast_set_hessian_product(
        ballast_solver *, int (*)(const double *, double, const double *, void *) noexcept,
        int (*)(const double *, double, const double *, const double *, double *, void *) noexcept)
    ballast_error ballast_set_hessian_diagonal(
        ballast_solver *, int (*)(const double *, double, const double *, double *, void *) noexcept)
    ballast_error ballast_set_state_solver(
        ballast_solver *, int64_t, const int64_t *,
        int (*)(const double *, const double *, int, double, double *, void *) noexcept)
    ballast_error ballast_set_projection_preconditioner(
        ballast_solver *, int (*)(const double *, const double *, const double *, void *) noexcept,
        product)
    ballast_error ballast_set_hessian_preconditioner(ballast_solver *, product)
    ballast_error ballast_set_inner_product(ballast_solver *, product, product)
    ballast_error ballast_set_scales(ballast_solver *, double, const double *, const double *)
    ballast_error ballast_set_noise(
        ballast_solver *, ballast_noise_kind, const double *, const double *)
    ballast_error ballast_set_batch(
        ballast_solver *, int (*)(int64_t, const double *, double *, void *) noexcept)
    ballast_error ballast_set_earlier_simulations(
        ballast_solver *, int64_t, const double *, const double *)
    ballast_error ballast_set_option(ballast_solver *, const char *, const char *)
    ballast_error ballast_set_monitor(
        ballast_solver *, int (*)(const ballast_solver *, void *) noexcept, void *)
    ballast_error ballast_set_logger(
        ballast_solver *, void (*)(const char *, void *) noexcept, void *)
    ballast_error ballast_solve(ballast_solver *)
    ballast_error ballast_estimate_noise(ballast_solver *)
    ballast_error ballast_sensitivity(ballast_solver *, const double *, const double *,
                                      const double *, double *, double *, double *, double *)
    ballast_error ballast_inverse_reduced_hessian(
        ballast_solver *, int64_t, const int64_t *, double *)
    int ballast_get_status(const ballast_solver *)
    const char *ballast_message(const ballast_solver *)
    const double *ballast_get_x(const ballast_solver *)
    const double *ballast_get_y(const ballast_solver *)
    const double *ballast_get_z(const ballast_solver *)
    int64_t ballast_get_violated(const ballast_solver *, int64_t, int64_t *, double *)
    const double *ballast_get_constraints(const ballast_solver *)
    const double *ballast_get_gradient(const ballast_solver *)
    const double *ballast_get_leeways(const ballast_solver *)
    const double *ballast_get_margins(const ballast_solver *)
    ballast_error ballast_set_names(ballast_solver *, const char *const *, const char *const *)
    void ballast_finish_point(ballast_solver *, int64_t)
    double ballast_get_number(const ballast_solver *, const char *)
    const double *ballast_get_noise(const ballast_solver *, ballast_noise_kind)

cdef extern from "api/adapters.h" nogil:
    void bl_note_simulated_start(ballast_solver *)
    ballast_error bl_solve_further(ballast_solver *)


VALUES = <int>BALLAST_VALUES
DERIVATIVES = <int>BALLAST_DERIVATIVES
NOISE_AUTO = BALLAST_NOISE_AUTO

# Looked up once, since each callback needs them.
cdef object DOUBLE = np.dtype(np.float64), INDEX = np.dtype(np.int64)
cdef object empty = np.empty, contiguous = np.ascontiguousarray


def version():
    return ballast_version().decode()


cdef void *address(array, int64_t count, dtype) except? NULL:
    """The memory of an array, or NULL for None. It lasts while the caller holds the array."""
    if array is None:
        return NULL
    if (array.dtype is not dtype and array.dtype != dtype) or array.size != count:
        raise ValueError(f"expected {count} of {dtype}, not {array.size} of {array.dtype}")
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef void *memory = view.buf
    PyBuffer_Release(&view)
    return memory


cdef double *doubles(array, int64_t count) except? NULL:
    return <double *>address(array, count, DOUBLE)


cdef int64_t *indices(array, int64_t count) except? NULL:
    return <int64_t *>address(array, count, INDEX)


cdef copy_of(const double *source, int64_t count):
    if source == NULL and count:
        return None
    array = empty(count)
    if count:
        memcpy(doubles(array, count), source, count * sizeof(double))
    return array


cdef class Solver:
    cdef ballast_solver *handle
    cdef int64_t n, m, jacobian_count, hessian_count, state_count
    cdef dict callbacks
    cdef object fault  # what a callback raised, held until the C code has returned
    cdef object last_argument

    def __cinit__(self, int64_t n, int64_t m):
        self.n, self.m, self.callbacks = n, m, {}
        self.handle = ballast_create()
        if self.handle == NULL:
            raise MemoryError("no memory for a solver")
        self.check(ballast_set_problem(self.handle, n, m, <void *>self))

    def __dealloc__(self):
        ballast_free(self.handle)

    def close(self):
        ballast_free(self.handle)
        self.handle = NULL
        self.callbacks = {}

    cdef check(self, ballast_error error):
        fault, self.fault = self.fault, None
        if fault is not None:
            raise fault
        if error == BALLAST_OK:
            return
        kind = (MemoryError if error == BALLAST_ERROR_MEMORY else
                OSError if error == BALLAST_ERROR_FILE else
                np.linalg.LinAlgError if error == BALLAST_ERROR_SENSITIVITY else
                RuntimeError if error == BALLAST_ERROR_ORDER else ValueError)
        raise kind(self.message())

    cdef argument_for(self, const double *source, int64_t count):
        """Callbacks at one point get one array, which they keep as it is."""
        last = self.last_argument
        if last is None or len(last) != count or memcmp(
                doubles(last, count), source, count * sizeof(double)):
            self.last_argument = copy_of(source, count)
        return self.last_argument

    cdef int call(self, str name, double *out, int64_t count, const double *first,
                  int64_t first_count, const double *second=NULL, int64_t second_count=0,
                  tuple numbers=(), const double *third=NULL, int64_t third_count=0) noexcept:
        """Runs a callback on the arrays that are there, and then the numbers."""
        if self.fault is not None:
            return BALLAST_STOP
        try:
            arguments = (self.argument_for(first, first_count),)
            if second != NULL:
                arguments += (copy_of(second, second_count),)
            if third != NULL:
                arguments += (copy_of(third, third_count),)
            result = self.callbacks[name](*(arguments + numbers))
            if count:
                result = contiguous(result, DOUBLE)
                memcpy(out, doubles(result, count), count * sizeof(double))
            return 0
        except BaseException as fault:
            self.fault = fault
            return BALLAST_STOP

    def set_objective(self, value, gradient):
        self.callbacks.update(objective=value, gradient=gradient)
        self.check(ballast_set_objective(
            self.handle, on_objective, <function>NULL if gradient is None else on_gradient))

    def set_constraints(self, values, lower, upper):
        self.callbacks.update(constraints=values)
        self.check(ballast_set_constraints(self.handle, on_constraints))
        self.check(ballast_set_constraint_bounds(
            self.handle, doubles(lower, self.m), doubles(upper, self.m)))

    def set_variable_bounds(self, lower, upper):
        self.check(ballast_set_variable_bounds(
            self.handle, doubles(lower, self.n), doubles(upper, self.n)))

    def set_start(self, x, y):
        self.check(ballast_set_start(self.handle, doubles(x, self.n), doubles(y, self.m)))

    def set_bound_multipliers(self, z):
        self.check(ballast_set_bound_multipliers(self.handle, doubles(z, self.n)))

    def set_linear_constraints(self, constraints):
        cdef int64_t count = len(constraints)
        self.check(ballast_set_linear_constraints(self.handle, count, indices(constraints, count)))

    def set_jacobian_triplets(self, rows, columns, values):
        cdef int64_t count = len(rows)
        self.check(ballast_set_jacobian_triplets(
            self.handle, count, indices(rows, count), indices(columns, count),
            <function>NULL if values is None else on_jacobian))
        self.jacobian_count = count
        self.callbacks.update(jacobian=values)

    def set_jacobian_products(self, setup, multiply, multiply_transpose):
        self.callbacks.update(jacobian_setup=setup, product=multiply, transpose=multiply_transpose)
        self.check(ballast_set_jacobian_products(
            self.handle, on_jacobian_setup, on_product, on_transpose))

    def set_hessian_triplets(self, rows, columns, values):
        cdef int64_t count = len(rows)
        self.check(ballast_set_hessian_triplets(
            self.handle, count, indices(rows, count), indices(columns, count), on_hessian))
        self.hessian_count = count
        self.callbacks.update(hessian=values)

    def set_hessian_product(self, setup, multiply):
        self.callbacks.update(hessian_setup=setup, hessian_product=multiply)
        self.check(ballast_set_hessian_product(self.handle, on_hessian_setup, on_hessian_product))

    def set_hessian_diagonal(self, diagonal):
        self.callbacks.update(hessian_diagonal=diagonal)
        self.check(ballast_set_hessian_diagonal(self.handle, on_hessian_diagonal))

    def set_state_solver(self, states, solve):
        cdef int64_t count = len(states)
        self.check(ballast_set_state_solver(self.handle, count, indices(states, count), on_states))
        self.state_count = count
        self.callbacks.update(state_solver=solve)

    def set_projection_preconditioner(self, setup, apply):
        self.callbacks.update(projection_setup=setup, projection=apply)
        self.check(ballast_set_projection_preconditioner(
            self.handle, on_projection_setup, on_projection))

    def set_hessian_preconditioner(self, apply):
        self.callbacks.update(hessian_preconditioner=apply)
        self.check(ballast_set_hessian_preconditioner(self.handle, on_hessian_preconditioner))

    def set_inner_product(self, multiply, solve):
        self.callbacks.update(inner_product=multiply, riesz_map=solve)
        self.check(ballast_set_inner_product(
            self.handle, <product>NULL if multiply is None else on_inner_product,
            <product>NULL if solve is None else on_riesz_map))

    def set_scales(self, double objective, variables, constraints):
        self.check(ballast_set_scales(
            self.handle, objective, doubles(variables, self.n), doubles(constraints, self.m)))

    def set_noise(self, int kind, absolute, relative):
        self.check(ballast_set_noise(self.handle, <ballast_noise_kind>kind,
                                     doubles(absolute, 1 + self.m), doubles(relative, 1 + self.m)))

    def set_batch(self, batch):
        """`batch` gets the points end to end, and yields the index and values of each that ran."""
        self.callbacks.update(batch=batch)
        self.check(ballast_set_batch(self.handle, on_batch))

    cdef int run_batch(self, int64_t count, const double *points, double *out) noexcept:
        cdef int64_t index, width = 1 + self.m
        if self.fault is not None:
            return BALLAST_STOP
        try:
            for index, row in self.callbacks["batch"](copy_of(points, count * self.n)):
                memcpy(out + index * width, doubles(row, width), width * sizeof(double))
                ballast_finish_point(self.handle, index)
            return 0
        except BaseException as fault:
            self.fault = fault
            return BALLAST_STOP

    def set_earlier_simulations(self, points, values):
        cdef int64_t count = len(points)
        self.check(ballast_set_earlier_simulations(
            self.handle, count, doubles(points, count * self.n),
            doubles(values, count * (1 + self.m))))

    def note_simulated_start(self):
        bl_note_simulated_start(self.handle)

    def set_names(self, variables, constraints):
        texts = [name.encode() for name in (*(variables or ()), *(constraints or ()))]
        table = np.array([<size_t><const char *>text for text in texts] + [0], np.uintp)
        cdef const char **names = <const char **>address(table, len(table), table.dtype)
        cdef int64_t first = len(variables or ())
        self.check(ballast_set_names(
            self.handle, names if variables else NULL, names + first if constraints else NULL))

    def set_option(self, name, value):
        cdef bytes name_bytes = name.encode(), value_bytes = os.fsencode(value)
        if b"\0" in name_bytes or b"\0" in value_bytes:
            raise ValueError(f"the option {name!r} holds a null character")
        self.check(ballast_set_option(self.handle, name_bytes, value_bytes))

    def set_monitor(self, monitor):
        self.callbacks.update(monitor=monitor)
        self.check(ballast_set_monitor(self.handle, on_iteration, <void *>self))

    def set_logger(self, logger):
        self.callbacks.update(logger=logger)
        self.check(ballast_set_logger(self.handle, on_line, <void *>self))

    def solve(self, bint goes_on):
        cdef ballast_error error
        with nogil:
            error = bl_solve_further(self.handle) if goes_on else ballast_solve(self.handle)
        self.check(error)

    def estimate_noise(self):
        cdef ballast_error error
        with nogil:
            error = ballast_estimate_noise(self.handle)
        self.check(error)

    def leave_run(self):
        """Lets go of the workers and the listeners, which end with the run."""
        self.check(ballast_set_batch(self.handle, NULL))
        self.check(ballast_set_monitor(self.handle, NULL, NULL))
        self.check(ballast_set_logger(self.handle, NULL, NULL))
        for name in "batch", "monitor", "logger":
            self.callbacks.pop(name, None)

    def sensitivity(self, gradient, constraints, bounds):
        x, y, z = empty(self.n), empty(self.m), empty(self.n)
        cdef double *top = doubles(gradient, self.n)
        cdef double *sides = doubles(constraints, self.m)
        cdef double *moves = doubles(bounds, self.n)
        cdef double *dx = doubles(x, self.n)
        cdef double *dy = doubles(y, self.m)
        cdef double *dz = doubles(z, self.n)
        cdef double df = 0
        cdef ballast_error error
        with nogil:
            error = ballast_sensitivity(self.handle, top, sides, moves, dx, dy, dz, &df)
        self.check(error)
        return x, y, z, df

    def inverse_reduced_hessian(self, variables):
        cdef int64_t count = len(variables)
        entries = empty(count * count)
        cdef int64_t *chosen = indices(variables, count)
        cdef double *out = doubles(entries, count * count)
        cdef ballast_error error
        with nogil:
            error = ballast_inverse_reduced_hessian(self.handle, count, chosen, out)
        self.check(error)
        return entries

    def status(self):
        return ballast_get_status(self.handle)

    def message(self):
        return ballast_message(self.handle).decode(errors="replace")

    def x(self):
        return copy_of(ballast_get_x(self.handle), self.n)

    def iterate(self):
        """As x, but the array that the callbacks got, if they were last there."""
        return self.argument_for(ballast_get_x(self.handle), self.n)

    def y(self):
        return copy_of(ballast_get_y(self.handle), self.m)

    def z(self):
        return copy_of(ballast_get_z(self.handle), self.n)

    def constraints(self):
        return copy_of(ballast_get_constraints(self.handle), self.m)

    def gradient(self):
        return copy_of(ballast_get_gradient(self.handle), self.n)

    def leeways(self):
        return copy_of(ballast_get_leeways(self.handle), self.n)

    def margins(self):
        return copy_of(ballast_get_margins(self.handle), self.m)

    def violated(self):
        cdef int64_t count = ballast_get_violated(self.handle, 0, NULL, NULL)
        constraints = np.empty(count, np.int64)
        ballast_get_violated(self.handle, count, indices(constraints, count), NULL)
        return constraints

    def noise(self, int kind):
        levels = copy_of(ballast_get_noise(self.handle, <ballast_noise_kind>kind), 1 + self.m)
        return np.full(1 + self.m, np.nan) if levels is None else levels

    def number(self, str name):
        return ballast_get_number(self.handle, name.encode())

    def numbers(self, tuple names):
        return [ballast_get_number(self.handle, <bytes>name) for name in names]


# Stands in for the multipliers of a problem with no constraints, which may be NULL.
cdef double NO_MULTIPLIERS = 0


cdef int on_objective(const double *x, double *out, void *data) noexcept with gil:
    cdef Solver solver = <Solver>data
    return solver.call("objective", out, 1, x, solver.n)


cdef int on_gradient(const double *x, double *out, void *data) noexcept with gil:
    cdef Solver solver = <Solver>data
    return solver.call("gradient", out, solver.n, x, solver.n)


cdef int on_constraints(const double *x, double *out, void *data) noexcept with gil:
    cdef Solver solver = <Solver>data
    return solver.call("constraints", out, solver.m, x, solver.n)


cdef int on_batch(int64_t count, const double *points, double *out, void *data) noexcept with gil:
    cdef Solver solver = <Solver>data
    return solver.run_batch(count, points, out)


cdef int on_jacobian(const double *x, double *out, void *data) noexcept with gil:
    cdef Solver solver = <Solver>data
    return solver.call("jacobian", out, solver.jacobian_count, x, solver.n)


cdef int on_jacobian_setup(const double *x, void *data) noexcept with gil:
    cdef Solver solver = <Solver>data
    return solver.call("jacobian_setup", NULL, 0, x, solver.n)


cdef int on_product(const double *x, const double *v, double *out, void *data) noexcept with gil:
    cdef Solver solver = <Solver>data
    return solver.call("product", out, solver.m, v, solver.n)


cdef int on_transpose(const double *x, const double *w, double *out, void *data) noexcept with gil:
    cdef Solver solver = <Solver>data
    return solver.call("transpose", out, solver.n, w, solver.m)


cdef int on_hessian(const double *x, double weight, const double *y, double *out,
                    void *data) noexcept with gil:
    cdef Solver solver = <Solver>data
    return solver.call("hessian", out, solver.hessian_count, x, solver.n,
                       y if solver.m else &NO_MULTIPLIERS, solver.m, (weight,))


cdef int on_hessian_setup(const double *x, double weight, const double *y,
                          void *data) noexcept with gil:
    cdef Solver solver = <Solver>data
    return solver.call("hessian_setup", NULL, 0, x, solver.n,
                       y if solver.m else &NO_MULTIPLIERS, solver.m, (weight,))


cdef int on_hessian_product(const double *x, double weight, const double *y, const double *v,
                            double *out, void *data) noexcept with gil:
    cdef Solver solver = <Solver>data
    return solver.call("hessian_product", out, solver.n, v, solver.n)


cdef int on_hessian_diagonal(const double *x, double weight, const double *y, double *out,
                             void *data) noexcept with gil:
    cdef Solver solver = <Solver>data
    return solver.call("hessian_diagonal", out, solver.n, x, solver.n,
                       y if solver.m else &NO_MULTIPLIERS, solver.m, (weight,))


cdef int on_states(const double *x, const double *b, int transpose, double tolerance, double *out,
                   void *data) noexcept with gil:
    cdef Solver solver = <Solver>data
    return solver.call("state_solver", out, solver.state_count, x, solver.n, b, solver.state_count,
                       (transpose != 0, tolerance))


cdef int on_projection_setup(const double *x, const double *weights, const double *shifts,
                             void *data) noexcept with gil:
    cdef Solver solver = <Solver>data
    return solver.call("projection_setup", NULL, 0, x, solver.n, weights, solver.n, (), shifts,
                       solver.m)


cdef int on_projection(const double *x, const double *r, double *out, void *data) noexcept with gil:
    cdef Solver solver = <Solver>data
    return solver.call("projection", out, solver.m, r, solver.m)


cdef int on_hessian_preconditioner(const double *x, const double *r, double *out,
                                   void *data) noexcept with gil:
    cdef Solver solver = <Solver>data
    return solver.call("hessian_preconditioner", out, solver.n, x, solver.n, r, solver.n)


cdef int on_inner_product(const double *x, const double *v, double *out,
                          void *data) noexcept with gil:
    cdef Solver solver = <Solver>data
    return solver.call("inner_product", out, solver.n, v, solver.n)


cdef int on_riesz_map(const double *x, const double *v, double *out, void *data) noexcept with gil:
    cdef Solver solver = <Solver>data
    return solver.call("riesz_map", out, solver.n, v, solver.n)


cdef int on_iteration(const ballast_solver *handle, void *data) noexcept with gil:
    cdef Solver solver = <Solver>data
    try:
        return solver.fault is not None or bool(solver.callbacks["monitor"]())
    except BaseException as fault:
        solver.fault = fault
        return 1


cdef void on_line(const char *line, void *data) noexcept with gil:
    cdef Solver solver = <Solver>data
    try:
        if solver.fault is None:
            solver.callbacks["logger"](line.decode(errors="replace"))
    except BaseException as fault:
        solver.fault = fault  # the next callback ends the solve
