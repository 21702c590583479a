! Minimize |x - (1, 2, 3)|^2 / 2 subject to x1 + x2 = 1 and x3 - x2 = 0. By hand, the solution is
! x = (-2, 5, 5) / 3, with y = (5, 4) / 3 and f = 7 / 3.
module plane_problem
  use, intrinsic :: iso_c_binding
  use ballast
  implicit none
  real(c_double), parameter :: goal(3) = [1, 2, 3]
  real(c_double), parameter :: a(2, 3) = reshape([1, 0, 1, -1, 0, 1], [2, 3])
  character(:), allocatable :: log_text
  integer :: batches = 0, identities = 0, normal_solves = 0
  real(c_double) :: normal(2, 2)
contains
  integer(c_int) function objective(x, out, data) bind(c)
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(out) :: out(*)
    type(c_ptr), value :: data
    out(1) = sum((x(:3) - goal)**2) / 2
    objective = 0
  end function

  integer(c_int) function gradient(x, out, data) bind(c)
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(out) :: out(*)
    type(c_ptr), value :: data
    out(:3) = x(:3) - goal
    gradient = 0
  end function

  integer(c_int) function constraints(x, out, data) bind(c)
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(out) :: out(*)
    type(c_ptr), value :: data
    out(:2) = matmul(a, x(:3))
    constraints = 0
  end function

  integer(c_int) function jacobian(x, out, data) bind(c)
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(out) :: out(*)
    type(c_ptr), value :: data
    out(:4) = [1, 1, -1, 1]
    jacobian = 0
  end function

  integer(c_int) function multiply(x, v, out, data) bind(c)
    real(c_double), intent(in) :: x(*), v(*)
    real(c_double), intent(out) :: out(*)
    type(c_ptr), value :: data
    out(:2) = matmul(a, v(:3))
    multiply = 0
  end function

  integer(c_int) function multiply_transpose(x, v, out, data) bind(c)
    real(c_double), intent(in) :: x(*), v(*)
    real(c_double), intent(out) :: out(*)
    type(c_ptr), value :: data
    out(:3) = matmul(v(:2), a)
    multiply_transpose = 0
  end function

  integer(c_int) function hessian(x, weight, y, out, data) bind(c)
    real(c_double), intent(in) :: x(*), y(*)
    real(c_double), value :: weight
    real(c_double), intent(out) :: out(*)
    type(c_ptr), value :: data
    out(:3) = weight
    hessian = 0
  end function

  integer(c_int) function hessian_product(x, weight, y, v, out, data) bind(c)
    real(c_double), intent(in) :: x(*), y(*), v(*)
    real(c_double), value :: weight
    real(c_double), intent(out) :: out(*)
    type(c_ptr), value :: data
    out(:3) = weight * v(:3)
    hessian_product = 0
  end function

  ! The states are x1 and x3, whose columns are those of the identity.
  integer(c_int) function solve_states(x, b, transpose, tolerance, out, data) bind(c)
    real(c_double), intent(in) :: x(*), b(*)
    integer(c_int), value :: transpose
    real(c_double), value :: tolerance
    real(c_double), intent(inout) :: out(*)
    type(c_ptr), value :: data
    out(:2) = b(:2)
    solve_states = 0
  end function

  integer(c_int) function batch(count, points, values, data) bind(c)
    integer(c_int64_t), value :: count
    real(c_double), intent(in) :: points(*)
    real(c_double), intent(out) :: values(*)
    type(c_ptr), value :: data
    integer(c_int64_t) :: k
    batches = batches + 1
    do k = 1, 3 * count, 3
      values(k) = sum((points(k:k + 2) - goal)**2) / 2
      values(k + 1:k + 2) = matmul(a, points(k:k + 2))
    end do
    batch = 0
  end function

  integer(c_int) function identity(x, v, out, data) bind(c)
    real(c_double), intent(in) :: x(*), v(*)
    real(c_double), intent(out) :: out(*)
    type(c_ptr), value :: data
    identities = identities + 1
    out(:3) = v(:3)
    identity = 0
  end function

  integer(c_int) function form_normal(x, weights, shifts, data) bind(c)
    real(c_double), intent(in) :: x(*), weights(*), shifts(*)
    type(c_ptr), value :: data
    normal = matmul(a * spread(weights(:3), 1, 2), transpose(a))
    normal(1, 1) = normal(1, 1) + shifts(1)
    normal(2, 2) = normal(2, 2) + shifts(2)
    form_normal = 0
  end function

  integer(c_int) function divide_by_normal(x, v, out, data) bind(c)
    real(c_double), intent(in) :: x(*), v(*)
    real(c_double), intent(out) :: out(*)
    type(c_ptr), value :: data
    normal_solves = normal_solves + 1
    out(:2) = v(:2) / [normal(1, 1), normal(2, 2)]
    divide_by_normal = 0
  end function

  logical function stop_at_once(solver, data)
    type(ballast_solver), intent(in) :: solver
    type(c_ptr), intent(in) :: data
    real(c_double), pointer :: seen(:)
    call c_f_pointer(data, seen, [3])
    seen = ballast_get_x(solver)
    stop_at_once = ballast_solve(solver) == BALLAST_ERROR_ORDER
  end function

  subroutine keep_line(line, data)
    character(*), intent(in) :: line
    type(c_ptr), intent(in) :: data
    log_text = log_text // line // '|'
  end subroutine
end module

program calls
  use plane_problem
  implicit none
  type(ballast_solver) :: solver

  call check_derivatives
  call check_optional_callbacks
  call check_refusals
  call check_monitor_and_noise
  call check_infeasible
  call check_sensitivities
contains
  subroutine expect(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (.not. holds) error stop what // ': ' // ballast_message(solver)
  end subroutine

  subroutine ok(error)
    integer, intent(in) :: error
    call expect(error == BALLAST_OK, 'a call failed')
  end subroutine

  subroutine refused(error, wanted, words)
    integer, intent(in) :: error, wanted
    character(*), intent(in) :: words
    call expect(error == wanted, words)
    call expect(index(ballast_message(solver), words) > 0, words)
  end subroutine

  subroutine near(values, wanted, what)
    real(c_double), intent(in) :: values(:), wanted(:)
    character(*), intent(in) :: what
    call expect(size(values) == size(wanted), what)
    call expect(all(abs(values - wanted) < 1d-5), what)
  end subroutine

  subroutine pose
    solver = ballast_create()
    call ok(ballast_set_problem(solver, 3, 2))
    call ok(ballast_set_objective(solver, objective, gradient))
    call ok(ballast_set_constraints(solver, constraints))
    call ok(ballast_set_constraint_bounds(solver, [1d0, 0d0], [1d0, 0d0]))
  end subroutine

  subroutine solve_and_free(what)
    character(*), intent(in) :: what
    call ok(ballast_solve(solver))
    call expect(ballast_get_status(solver) == BALLAST_OPTIMAL, what)
    call near(ballast_get_x(solver), [-2, 5, 5] / 3d0, what)
    call near(ballast_get_y(solver), [5, 4] / 3d0, what)
    call near(ballast_get_z(solver), [0d0, 0d0, 0d0], what)
    call near(ballast_get_constraints(solver), [1d0, 0d0], what)
    call near([ballast_get_number(solver, 'objective   ')], [7 / 3d0], what)
    call ballast_free(solver)
  end subroutine

  subroutine check_derivatives
    call pose
    call ok(ballast_set_jacobian_triplets(solver, [1, 1, 2, 2], [1, 2, 2, 3], jacobian))
    call ok(ballast_set_hessian_triplets(solver, [1, 2, 3], [1, 2, 3], hessian))
    call ok(ballast_set_linear_constraints(solver, [2]))
    call ok(ballast_set_option(solver, 'check_derivatives  ', 'yes  '))
    call solve_and_free('triplets')
    call pose
    call ok(ballast_set_jacobian_csr(solver, [1, 3, 5], [1, 2, 2, 3]))
    call ok(ballast_set_scales(solver, 0d0, constraints=[2d0, 1d0]))
    call solve_and_free('a pattern in rows')
    call pose
    call ok(ballast_set_jacobian_products(solver, multiply, multiply_transpose))
    call ok(ballast_set_hessian_product(solver, hessian_product))
    call ok(ballast_set_hessian_diagonal(solver, hessian))
    call ok(ballast_set_state_solver(solver, [1, 3], solve_states))
    call solve_and_free('products')
  end subroutine

  subroutine check_optional_callbacks
    call pose
    call ok(ballast_set_batch(solver, batch))
    call ok(ballast_set_inner_product(solver, solve=identity))
    call solve_and_free('a batch and an inner product')
    call expect(batches > 0 .and. identities > 0, 'calls of the batch and the inner product')
    identities = 0
    call pose
    call ok(ballast_set_jacobian_products(solver, multiply, multiply_transpose))
    call ok(ballast_set_hessian_product(solver, hessian_product))
    call ok(ballast_set_projection_preconditioner(solver, divide_by_normal, form_normal))
    call ok(ballast_set_hessian_preconditioner(solver, identity))
    call solve_and_free('preconditioners')
    call expect(normal_solves > 0 .and. identities > 0, 'calls of the preconditioners')
    call pose
    call ok(ballast_set_start(solver, [-2, 5, 5] / 3d0, [5, 4] / 3d0))
    call ok(ballast_set_bound_multipliers(solver, [0d0, 0d0, 0d0]))
    call solve_and_free('a warm start')
    call pose
    call refused(ballast_set_earlier_simulations(solver, a, a), BALLAST_ERROR_ARGUMENT, &
      'a column of points has size 2')
    ! At x = 0 and at the goal.
    call ok(ballast_set_earlier_simulations(solver, reshape([0 * goal, goal], [3, 2]), &
      reshape([7d0, 0d0, 0d0, 0d0, matmul(a, goal)], [3, 2])))
    call ok(ballast_solve(solver))
    call expect(ballast_get_number(solver, 'replayed') > 0, 'a use of the earlier simulations')
    call ballast_free(solver)
  end subroutine

  subroutine check_refusals
    integer, parameter :: bad = BALLAST_ERROR_ARGUMENT
    call refused(ballast_solve(solver), bad, 'ballast_create')
    solver = ballast_create()
    call refused(ballast_set_start(solver, [1d0]), BALLAST_ERROR_ORDER, 'ballast_set_problem')
    call ballast_free(solver)
    call pose
    call expect(size(ballast_get_x(solver)) == 0, 'x before a solve')
    call refused(ballast_set_start(solver, [1d0]), bad, 'x has size 1, but must have size 3')
    call refused(ballast_set_jacobian_triplets(solver, [0], [1]), bad, 'rows holds 0')
    call refused(ballast_set_jacobian_triplets(solver, [2], [4]), bad, 'from 1 to 3')
    call refused(ballast_set_jacobian_csr(solver, [1, 2, 9], [1, 2]), bad, 'row_starts holds 9')
    call refused(ballast_set_number(solver, 'max_itr', 1d0), BALLAST_ERROR_OPTION, 'max_iter')
    call solve_and_free('after refusals')
  end subroutine

  subroutine check_monitor_and_noise
    real(c_double), target :: seen(3)
    real(c_double) :: spaced(5) = [4, 0, 5, 0, 6]
    call pose
    call ok(ballast_set_start(solver, spaced(::2)))
    call ok(ballast_set_noise(solver, BALLAST_VALUES, [1d-3, 2d-3, 3d-3]))
    call ok(ballast_set_monitor(solver, stop_at_once, c_loc(seen)))
    call ok(ballast_solve(solver))
    call expect(ballast_get_status(solver) == BALLAST_STOPPED, 'the monitor')
    call expect(ballast_status_name(BALLAST_STOPPED) == 'stopped by user', 'the status')
    call near(seen, [4d0, 5d0, 6d0], 'the start')
    call near(ballast_get_noise(solver, BALLAST_VALUES), [1d-3, 2d-3, 3d-3], 'the levels')
    call ok(ballast_set_monitor(solver))
    call ok(ballast_clear_noise(solver, BALLAST_VALUES))
    call solve_and_free('without the monitor')
  end subroutine

  ! The null space is along (-1, 1, 1), and the first side moves x by (2, 1, 1) / 3.
  subroutine check_sensitivities
    real(c_double) :: dx(3), dy(2), df, inverse(2, 2)
    call pose
    call ok(ballast_set_jacobian_triplets(solver, [1, 1, 2, 2], [1, 2, 2, 3], jacobian))
    call refused(ballast_sensitivity(solver, dx=dx), BALLAST_ERROR_ORDER, 'call ballast_solve')
    call ok(ballast_solve(solver))
    call refused(ballast_sensitivity(solver, dx=dy), BALLAST_ERROR_ARGUMENT, 'dx has size 2')
    call ok(ballast_sensitivity(solver, constraints=[1d0, 0d0], dx=dx, dy=dy, df=df))
    call near([dx, dy, df], [2, 1, 1, -2, -1, -5] / 3d0, 'the derivatives by a side')
    call ok(ballast_inverse_reduced_hessian(solver, [1, 3], inverse))
    call near([inverse], [1, -1, -1, 1] / 3d0, 'the inverse reduced Hessian')
    call ballast_free(solver)
  end subroutine

  subroutine check_infeasible
    integer, allocatable :: violated(:)
    real(c_double), allocatable :: excesses(:)
    log_text = ''
    call pose
    call ok(ballast_set_variable_bounds(solver, [0d0, 0d0, 3d0], [1d0, 1d0, 9d0]))
    call ok(ballast_set_constraint_bounds(solver, upper=[9d0, 0d0]))
    call ok(ballast_set_names(solver, constraints=['the sum', 'gap    ']))
    call ok(ballast_set_logger(solver, keep_line))
    call ok(ballast_set_options(solver, 'print_level=1'))
    call ok(ballast_solve(solver))
    call ballast_get_violated(solver, violated, excesses)
    call near(real(violated, c_double), [2d0], 'the violated constraint')
    call expect(abs(excesses(1) - 2) < 1d-3, 'its excess')
    call expect(index(log_text, 'Ballast ' // ballast_version() // ':') == 1, log_text)
    call expect(index(log_text, 'gap is 2 too high|') > 0, log_text)
    call ballast_free(solver)
  end subroutine
end program
