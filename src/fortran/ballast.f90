! Ballast for Fortran 2018. docs/fortran.md lists what differs from the C API.
!
!     minimize f(x)   subject to   cl <= c(x) <= cu,   l <= x <= u
!
! Indices start at 1, strings are Fortran's, and the sizes of arrays are checked.
module ballast
  use, intrinsic :: iso_c_binding
  implicit none
  private

  public :: ballast_solver, ballast_function, ballast_product, ballast_jacobian_setup
  public :: ballast_hessian_values, ballast_hessian_setup, ballast_hessian_product
  public :: ballast_projection_setup, ballast_state_solver, ballast_batch
  public :: ballast_monitor, ballast_logger
  public :: ballast_version, ballast_create, ballast_free, ballast_set_problem
  public :: ballast_set_objective, ballast_set_constraints, ballast_set_variable_bounds
  public :: ballast_set_constraint_bounds, ballast_set_start, ballast_set_bound_multipliers
  public :: ballast_set_linear_constraints, ballast_set_names, ballast_set_scales
  public :: ballast_set_inner_product, ballast_set_jacobian_triplets, ballast_set_jacobian_csr
  public :: ballast_set_jacobian_products, ballast_set_hessian_triplets
  public :: ballast_set_hessian_product, ballast_set_hessian_diagonal, ballast_set_state_solver
  public :: ballast_set_batch, ballast_set_earlier_simulations, ballast_set_noise
  public :: ballast_clear_noise
  public :: ballast_set_projection_preconditioner, ballast_set_hessian_preconditioner
  public :: ballast_set_option, ballast_set_number, ballast_set_options, ballast_set_monitor
  public :: ballast_set_logger, ballast_solve, ballast_estimate_noise, ballast_get_status
  public :: ballast_status_name, ballast_message, ballast_get_x, ballast_get_y, ballast_get_z
  public :: ballast_get_constraints, ballast_get_gradient, ballast_get_leeways, ballast_get_margins
  public :: ballast_get_noise, ballast_get_number, ballast_finish_point, ballast_get_violated
  public :: ballast_sensitivity, ballast_inverse_reduced_hessian

  integer, parameter, public :: BALLAST_OK = 0, BALLAST_ERROR_ARGUMENT = 1, &
    BALLAST_ERROR_OPTION = 2, BALLAST_ERROR_ORDER = 3, BALLAST_ERROR_MEMORY = 4, &
    BALLAST_ERROR_FILE = 5, BALLAST_ERROR_SENSITIVITY = 6
  integer, parameter, public :: BALLAST_UNSOLVED = 0, BALLAST_OPTIMAL = 1, &
    BALLAST_NOISE_FLOOR = 2, BALLAST_INFEASIBLE = 3, BALLAST_UNBOUNDED = 4, &
    BALLAST_ITERATION_LIMIT = 5, BALLAST_TIME_LIMIT = 6, BALLAST_MEMORY_LIMIT = 7, &
    BALLAST_STOPPED = 8, BALLAST_EVALUATION_FAILED = 9, BALLAST_STALLED = 10, &
    BALLAST_WRONG_DERIVATIVES = 11
  integer(c_int), parameter, public :: BALLAST_REFUSE = 1, BALLAST_STOP = -1000
  integer, parameter, public :: BALLAST_VALUES = 0, BALLAST_DERIVATIVES = 1
  real(c_double), parameter, public :: BALLAST_NOISE_AUTO = -1

  ! A copy refers to the same solver, as a pointer would.
  type :: ballast_solver
    private
    type(c_ptr) :: handle = c_null_ptr
    type(solver_state), pointer :: state => null()
  end type

  type :: solver_state
    type(c_ptr) :: monitor_data = c_null_ptr, logger_data = c_null_ptr
    integer :: n = 0, m = 0
    logical :: solving = .false.
    character(:), allocatable :: fault ! of the last call, if this module refused it
    procedure(ballast_monitor), pointer, nopass :: monitor => null()
    procedure(ballast_logger), pointer, nopass :: logger => null()
  end type

  abstract interface
    integer(c_int) function ballast_function(x, out, data) bind(c)
      import
      real(c_double), intent(in) :: x(*)
      real(c_double), intent(out) :: out(*)
      type(c_ptr), value :: data
    end function

    integer(c_int) function ballast_product(x, v, out, data) bind(c)
      import
      real(c_double), intent(in) :: x(*), v(*)
      real(c_double), intent(out) :: out(*)
      type(c_ptr), value :: data
    end function

    integer(c_int) function ballast_jacobian_setup(x, data) bind(c)
      import
      real(c_double), intent(in) :: x(*)
      type(c_ptr), value :: data
    end function

    integer(c_int) function ballast_hessian_values(x, weight, y, out, data) bind(c)
      import
      real(c_double), intent(in) :: x(*), y(*)
      real(c_double), value :: weight
      real(c_double), intent(out) :: out(*)
      type(c_ptr), value :: data
    end function

    integer(c_int) function ballast_hessian_setup(x, weight, y, data) bind(c)
      import
      real(c_double), intent(in) :: x(*), y(*)
      real(c_double), value :: weight
      type(c_ptr), value :: data
    end function

    integer(c_int) function ballast_hessian_product(x, weight, y, v, out, data) bind(c)
      import
      real(c_double), intent(in) :: x(*), y(*), v(*)
      real(c_double), value :: weight
      real(c_double), intent(out) :: out(*)
      type(c_ptr), value :: data
    end function

    integer(c_int) function ballast_projection_setup(x, weights, shifts, data) bind(c)
      import
      real(c_double), intent(in) :: x(*), weights(*), shifts(*)
      type(c_ptr), value :: data
    end function

    integer(c_int) function ballast_state_solver(x, b, transpose, tolerance, out, data) bind(c)
      import
      real(c_double), intent(in) :: x(*), b(*)
      integer(c_int), value :: transpose
      real(c_double), value :: tolerance
      real(c_double), intent(inout) :: out(*)
      type(c_ptr), value :: data
    end function

    integer(c_int) function ballast_batch(count, points, values, data) bind(c)
      import
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: points(*)
      real(c_double), intent(out) :: values(*)
      type(c_ptr), value :: data
    end function

    ! True stops the solve.
    logical function ballast_monitor(solver, data)
      import
      type(ballast_solver), intent(in) :: solver
      type(c_ptr), intent(in) :: data
    end function

    subroutine ballast_logger(line, data)
      import
      character(*), intent(in) :: line
      type(c_ptr), intent(in) :: data
    end subroutine
  end interface

  interface
    type(c_ptr) function c_version() bind(c, name='ballast_version')
      import
    end function
    type(c_ptr) function c_create() bind(c, name='ballast_create')
      import
    end function
    subroutine c_free(solver) bind(c, name='ballast_free')
      import
      type(c_ptr), value :: solver
    end subroutine
    integer(c_int) function c_set_problem(solver, n, m, data) bind(c, name='ballast_set_problem')
      import
      type(c_ptr), value :: solver, data
      integer(c_int64_t), value :: n, m
    end function
    integer(c_int) function c_set_objective(solver, value, gradient) bind(c, &
        name='ballast_set_objective')
      import
      type(c_ptr), value :: solver
      type(c_funptr), value :: value, gradient
    end function
    integer(c_int) function c_set_constraints(solver, values) bind(c, &
        name='ballast_set_constraints')
      import
      type(c_ptr), value :: solver
      type(c_funptr), value :: values
    end function
    integer(c_int) function c_set_variable_bounds(solver, lower, upper) bind(c, &
        name='ballast_set_variable_bounds')
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in), optional :: lower(*), upper(*)
    end function
    integer(c_int) function c_set_constraint_bounds(solver, lower, upper) bind(c, &
        name='ballast_set_constraint_bounds')
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in), optional :: lower(*), upper(*)
    end function
    integer(c_int) function c_set_start(solver, x, y) bind(c, name='ballast_set_start')
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in), optional :: x(*), y(*)
    end function
    integer(c_int) function c_set_bound_multipliers(solver, z) bind(c, &
        name='ballast_set_bound_multipliers')
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in), optional :: z(*)
    end function
    integer(c_int) function c_set_linear_constraints(solver, count, constraints) bind(c, &
        name='ballast_set_linear_constraints')
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: count
      integer(c_int64_t), intent(in) :: constraints(*)
    end function
    integer(c_int) function c_set_names(solver, variables, constraints) bind(c, &
        name='ballast_set_names')
      import
      type(c_ptr), value :: solver
      type(c_ptr), intent(in), optional :: variables(*), constraints(*)
    end function
    integer(c_int) function c_set_scales(solver, objective, variables, constraints) bind(c, &
        name='ballast_set_scales')
      import
      type(c_ptr), value :: solver
      real(c_double), value :: objective
      real(c_double), intent(in), optional :: variables(*), constraints(*)
    end function
    integer(c_int) function c_set_inner_product(solver, multiply, solve) bind(c, &
        name='ballast_set_inner_product')
      import
      type(c_ptr), value :: solver
      type(c_funptr), value :: multiply, solve
    end function
    integer(c_int) function c_set_jacobian_triplets(solver, count, rows, columns, values) &
        bind(c, name='ballast_set_jacobian_triplets')
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: count
      integer(c_int64_t), intent(in) :: rows(*), columns(*)
      type(c_funptr), value :: values
    end function
    integer(c_int) function c_set_jacobian_csr(solver, row_starts, columns, values) bind(c, &
        name='ballast_set_jacobian_csr')
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), intent(in) :: row_starts(*), columns(*)
      type(c_funptr), value :: values
    end function
    integer(c_int) function c_set_jacobian_products(solver, setup, multiply, &
        multiply_transpose) bind(c, name='ballast_set_jacobian_products')
      import
      type(c_ptr), value :: solver
      type(c_funptr), value :: setup, multiply, multiply_transpose
    end function
    integer(c_int) function c_set_hessian_triplets(solver, count, rows, columns, values) bind(c, &
        name='ballast_set_hessian_triplets')
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: count
      integer(c_int64_t), intent(in) :: rows(*), columns(*)
      type(c_funptr), value :: values
    end function
    integer(c_int) function c_set_hessian_product(solver, setup, multiply) bind(c, &
        name='ballast_set_hessian_product')
      import
      type(c_ptr), value :: solver
      type(c_funptr), value :: setup, multiply
    end function
    integer(c_int) function c_set_hessian_diagonal(solver, diagonal) bind(c, &
        name='ballast_set_hessian_diagonal')
      import
      type(c_ptr), value :: solver
      type(c_funptr), value :: diagonal
    end function
    integer(c_int) function c_set_state_solver(solver, count, states, solve) bind(c, &
        name='ballast_set_state_solver')
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: count
      integer(c_int64_t), intent(in) :: states(*)
      type(c_funptr), value :: solve
    end function
    integer(c_int) function c_set_batch(solver, batch) bind(c, name='ballast_set_batch')
      import
      type(c_ptr), value :: solver
      type(c_funptr), value :: batch
    end function
    integer(c_int) function c_set_earlier_simulations(solver, count, points, values) bind(c, &
        name='ballast_set_earlier_simulations')
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: points(*), values(*)
    end function
    integer(c_int) function c_set_noise(solver, kind, absolute, relative) bind(c, &
        name='ballast_set_noise')
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: kind
      real(c_double), intent(in), optional :: absolute(*), relative(*)
    end function
    integer(c_int) function c_clear_noise(solver, kind) bind(c, name='ballast_clear_noise')
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: kind
    end function
    integer(c_int) function c_set_projection_preconditioner(solver, setup, apply) bind(c, &
        name='ballast_set_projection_preconditioner')
      import
      type(c_ptr), value :: solver
      type(c_funptr), value :: setup, apply
    end function
    integer(c_int) function c_set_hessian_preconditioner(solver, apply) bind(c, &
        name='ballast_set_hessian_preconditioner')
      import
      type(c_ptr), value :: solver
      type(c_funptr), value :: apply
    end function
    integer(c_int) function c_set_option(solver, name, value) bind(c, name='ballast_set_option')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*), value(*)
    end function
    integer(c_int) function c_set_number(solver, name, value) bind(c, name='ballast_set_number')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), value :: value
    end function
    integer(c_int) function c_set_options(solver, text) bind(c, name='ballast_set_options')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: text(*)
    end function
    integer(c_int) function c_set_monitor(solver, monitor, data) bind(c, name='ballast_set_monitor')
      import
      type(c_ptr), value :: solver, data
      type(c_funptr), value :: monitor
    end function
    integer(c_int) function c_set_logger(solver, logger, data) bind(c, name='ballast_set_logger')
      import
      type(c_ptr), value :: solver, data
      type(c_funptr), value :: logger
    end function
    integer(c_int) function c_solve(solver) bind(c, name='ballast_solve')
      import
      type(c_ptr), value :: solver
    end function
    integer(c_int) function c_estimate_noise(solver) bind(c, name='ballast_estimate_noise')
      import
      type(c_ptr), value :: solver
    end function
    integer(c_int) function c_get_status(solver) bind(c, name='ballast_get_status')
      import
      type(c_ptr), value :: solver
    end function
    type(c_ptr) function c_status_name(status) bind(c, name='ballast_status_name')
      import
      integer(c_int), value :: status
    end function
    type(c_ptr) function c_message(solver) bind(c, name='ballast_message')
      import
      type(c_ptr), value :: solver
    end function
    type(c_ptr) function c_get_x(solver) bind(c, name='ballast_get_x')
      import
      type(c_ptr), value :: solver
    end function
    type(c_ptr) function c_get_y(solver) bind(c, name='ballast_get_y')
      import
      type(c_ptr), value :: solver
    end function
    type(c_ptr) function c_get_z(solver) bind(c, name='ballast_get_z')
      import
      type(c_ptr), value :: solver
    end function
    type(c_ptr) function c_get_constraints(solver) bind(c, name='ballast_get_constraints')
      import
      type(c_ptr), value :: solver
    end function
    type(c_ptr) function c_get_gradient(solver) bind(c, name='ballast_get_gradient')
      import
      type(c_ptr), value :: solver
    end function
    type(c_ptr) function c_get_leeways(solver) bind(c, name='ballast_get_leeways')
      import
      type(c_ptr), value :: solver
    end function
    type(c_ptr) function c_get_margins(solver) bind(c, name='ballast_get_margins')
      import
      type(c_ptr), value :: solver
    end function
    type(c_ptr) function c_get_noise(solver, kind) bind(c, name='ballast_get_noise')
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: kind
    end function
    real(c_double) function c_get_number(solver, name) bind(c, name='ballast_get_number')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
    end function
    subroutine c_finish_point(solver, index) bind(c, name='ballast_finish_point')
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: index
    end subroutine
    integer(c_int64_t) function c_get_violated(solver, capacity, constraints, excesses) bind(c, &
        name='ballast_get_violated')
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: capacity
      integer(c_int64_t), intent(out), optional :: constraints(*)
      real(c_double), intent(out), optional :: excesses(*)
    end function
    integer(c_int) function c_sensitivity(solver, gradient, constraints, bounds, dx, dy, dz, df) &
        bind(c, name='ballast_sensitivity')
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in), optional :: gradient(*), constraints(*), bounds(*)
      real(c_double), intent(out), optional :: dx(*), dy(*), dz(*), df
    end function
    integer(c_int) function c_inverse_reduced_hessian(solver, count, variables, out) bind(c, &
        name='ballast_inverse_reduced_hessian')
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: count
      integer(c_int64_t), intent(in) :: variables(*)
      real(c_double), intent(out) :: out(*)
    end function
    integer(c_size_t) function c_length(text) bind(c, name='strlen')
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  ! ---- Between Fortran's terms and C's ----

  function from_c(pointer) result(text)
    type(c_ptr), intent(in) :: pointer
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(pointer, letters, [c_length(pointer)])
    allocate (character(size(letters)) :: text)
    text = transfer(letters, text)
  end function

  ! Empty where C has NULL.
  function copy_of(pointer, count) result(values)
    type(c_ptr), intent(in) :: pointer
    integer, intent(in) :: count
    real(c_double), allocatable :: values(:)
    real(c_double), pointer :: kept(:)
    if (c_associated(pointer)) then
      call c_f_pointer(pointer, kept, [count])
      values = kept
    else
      allocate (values(0))
    end if
  end function

  elemental integer(c_int64_t) function from_zero(index)
    integer, intent(in) :: index
    from_zero = int(index, c_int64_t) - 1
  end function

  subroutine make_c_names(names, texts, pointers)
    character(*), intent(in) :: names(:)
    character(kind=c_char), allocatable, target, intent(out) :: texts(:, :)
    type(c_ptr), allocatable, intent(out) :: pointers(:)
    integer :: k
    allocate (texts(len(names) + 1, size(names)), pointers(size(names)))
    do k = 1, size(names)
      texts(:len_trim(names(k)) + 1, k) = transfer(trim(names(k)) // c_null_char, texts)
      pointers(k) = c_loc(texts(1, k))
    end do
  end subroutine

  integer(c_int) function relay_monitor(handle, data) bind(c, name='')
    type(c_ptr), value :: handle, data
    type(ballast_solver) :: solver
    solver%handle = handle
    call c_f_pointer(data, solver%state)
    relay_monitor = merge(1_c_int, 0_c_int, solver%state%monitor(solver, solver%state%monitor_data))
  end function

  subroutine relay_logger(line, data) bind(c, name='')
    type(c_ptr), value :: line, data
    type(solver_state), pointer :: state
    call c_f_pointer(data, state)
    call state%logger(from_c(line), state%logger_data)
  end subroutine

  ! ---- Checks: each does nothing after an earlier error ----

  integer function n_of(solver)
    type(ballast_solver), intent(in) :: solver
    n_of = 0
    if (associated(solver%state)) n_of = solver%state%n
  end function

  integer function m_of(solver)
    type(ballast_solver), intent(in) :: solver
    m_of = 0
    if (associated(solver%state)) m_of = solver%state%m
  end function

  ! Starts each call that can fail.
  integer function begin(solver) result(error)
    type(ballast_solver), intent(in) :: solver
    error = merge(BALLAST_OK, BALLAST_ERROR_ARGUMENT, associated(solver%state))
    if (error == 0) solver%state%fault = ''
  end function

  subroutine refuse(solver, error, name, verb, found, wish, wanted)
    type(ballast_solver), intent(in) :: solver
    integer, intent(out) :: error
    character(*), intent(in) :: name, verb, wish
    integer, intent(in) :: found, wanted
    character(20) :: numbers(2)
    error = BALLAST_ERROR_ARGUMENT
    write (numbers, '(i0)') found, wanted
    solver%state%fault = name // ' ' // verb // ' ' // trim(numbers(1)) // ', but ' // wish &
        // ' ' // trim(numbers(2))
    if (n_of(solver) > 0) return
    error = BALLAST_ERROR_ORDER
    solver%state%fault = 'call ballast_set_problem first, with at least one variable'
  end subroutine

  subroutine check_count(solver, error, name, found, wanted)
    type(ballast_solver), intent(in) :: solver
    integer, intent(inout) :: error
    character(*), intent(in) :: name
    integer, intent(in) :: found, wanted
    if (error /= 0 .or. found == wanted) return
    call refuse(solver, error, name, 'has size', found, 'must have size', wanted)
  end subroutine

  subroutine check_size(solver, error, name, values, wanted)
    type(ballast_solver), intent(in) :: solver
    integer, intent(inout) :: error
    character(*), intent(in) :: name
    real(c_double), intent(in), optional :: values(:)
    integer, intent(in) :: wanted
    if (present(values)) call check_count(solver, error, name, size(values), wanted)
  end subroutine

  subroutine check_indices(solver, error, name, indices, last)
    type(ballast_solver), intent(in) :: solver
    integer, intent(inout) :: error
    character(*), intent(in) :: name
    integer, intent(in) :: indices(:), last
    integer :: k
    k = findloc(indices < 1 .or. indices > last, .true., 1)
    if (error /= 0 .or. k == 0) return
    call refuse(solver, error, name, 'holds', indices(k), 'must be from 1 to', last)
  end subroutine

  ! ---- The solver ----

  function ballast_version() result(text)
    character(:), allocatable :: text
    text = from_c(c_version())
  end function

  ! If memory is short, each call on the result fails cleanly.
  type(ballast_solver) function ballast_create() result(solver)
    integer :: failed
    solver%handle = c_create()
    if (.not. c_associated(solver%handle)) return
    allocate (solver%state, stat=failed)
    if (failed == 0) then
      solver%state%fault = ''
    else
      call c_free(solver%handle)
      solver = ballast_solver()
    end if
  end function

  subroutine ballast_free(solver)
    type(ballast_solver), intent(inout) :: solver
    if (.not. associated(solver%state)) return
    if (solver%state%solving) return
    call c_free(solver%handle)
    deallocate (solver%state)
    solver = ballast_solver()
  end subroutine

  ! ---- The problem ----

  integer function ballast_set_problem(solver, n, m, data) result(error)
    type(ballast_solver), intent(in) :: solver
    integer, intent(in) :: n, m
    type(c_ptr), intent(in), optional :: data
    type(c_ptr) :: passed
    error = begin(solver)
    passed = c_null_ptr
    if (present(data)) passed = data
    if (error == 0) error = c_set_problem(solver%handle, int(n, c_int64_t), int(m, c_int64_t), &
        passed)
    if (error /= 0) return
    solver%state%n = n
    solver%state%m = m
  end function

  integer function ballast_set_objective(solver, value, gradient) result(error)
    type(ballast_solver), intent(in) :: solver
    procedure(ballast_function) :: value
    procedure(ballast_function), optional :: gradient
    type(c_funptr) :: gradient_address
    error = begin(solver)
    gradient_address = c_null_funptr
    if (present(gradient)) gradient_address = c_funloc(gradient)
    if (error == 0) error = c_set_objective(solver%handle, c_funloc(value), gradient_address)
  end function

  integer function ballast_set_constraints(solver, values) result(error)
    type(ballast_solver), intent(in) :: solver
    procedure(ballast_function) :: values
    error = begin(solver)
    if (error == 0) error = c_set_constraints(solver%handle, c_funloc(values))
  end function

  integer function ballast_set_variable_bounds(solver, lower, upper) result(error)
    type(ballast_solver), intent(in) :: solver
    real(c_double), intent(in), optional :: lower(:), upper(:)
    error = begin(solver)
    call check_size(solver, error, 'lower', lower, n_of(solver))
    call check_size(solver, error, 'upper', upper, n_of(solver))
    if (error == 0) error = c_set_variable_bounds(solver%handle, lower, upper)
  end function

  integer function ballast_set_constraint_bounds(solver, lower, upper) result(error)
    type(ballast_solver), intent(in) :: solver
    real(c_double), intent(in), optional :: lower(:), upper(:)
    error = begin(solver)
    call check_size(solver, error, 'lower', lower, m_of(solver))
    call check_size(solver, error, 'upper', upper, m_of(solver))
    if (error == 0) error = c_set_constraint_bounds(solver%handle, lower, upper)
  end function

  integer function ballast_set_start(solver, x, y) result(error)
    type(ballast_solver), intent(in) :: solver
    real(c_double), intent(in) :: x(:)
    real(c_double), intent(in), optional :: y(:)
    error = begin(solver)
    call check_size(solver, error, 'x', x, n_of(solver))
    call check_size(solver, error, 'y', y, m_of(solver))
    if (error == 0) error = c_set_start(solver%handle, x, y)
  end function

  integer function ballast_set_bound_multipliers(solver, z) result(error)
    type(ballast_solver), intent(in) :: solver
    real(c_double), intent(in), optional :: z(:)
    error = begin(solver)
    call check_size(solver, error, 'z', z, n_of(solver))
    if (error == 0) error = c_set_bound_multipliers(solver%handle, z)
  end function

  integer function ballast_set_linear_constraints(solver, constraints) result(error)
    type(ballast_solver), intent(in) :: solver
    integer, intent(in) :: constraints(:)
    error = begin(solver)
    call check_indices(solver, error, 'constraints', constraints, m_of(solver))
    if (error == 0) error = c_set_linear_constraints(solver%handle, size(constraints, &
        kind=c_int64_t), from_zero(constraints))
  end function

  integer function ballast_set_names(solver, variables, constraints) result(error)
    type(ballast_solver), intent(in) :: solver
    character(*), intent(in), optional :: variables(:), constraints(:)
    character(kind=c_char), allocatable, target :: x_texts(:, :), c_texts(:, :)
    type(c_ptr), allocatable :: x_names(:), c_names(:) ! absent arguments until allocated
    error = begin(solver)
    if (present(variables)) then
      call check_count(solver, error, 'variables', size(variables), n_of(solver))
      call make_c_names(variables, x_texts, x_names)
    end if
    if (present(constraints)) then
      call check_count(solver, error, 'constraints', size(constraints), m_of(solver))
      call make_c_names(constraints, c_texts, c_names)
    end if
    if (error == 0) error = c_set_names(solver%handle, x_names, c_names)
  end function

  integer function ballast_set_scales(solver, objective, variables, constraints) result(error)
    type(ballast_solver), intent(in) :: solver
    real(c_double), intent(in) :: objective
    real(c_double), intent(in), optional :: variables(:), constraints(:)
    error = begin(solver)
    call check_size(solver, error, 'variables', variables, n_of(solver))
    call check_size(solver, error, 'constraints', constraints, m_of(solver))
    if (error == 0) error = c_set_scales(solver%handle, objective, variables, constraints)
  end function

  integer function ballast_set_inner_product(solver, multiply, solve) result(error)
    type(ballast_solver), intent(in) :: solver
    procedure(ballast_product), optional :: multiply
    procedure(ballast_product), optional :: solve
    type(c_funptr) :: multiply_address, solve_address
    error = begin(solver)
    multiply_address = c_null_funptr
    if (present(multiply)) multiply_address = c_funloc(multiply)
    solve_address = c_null_funptr
    if (present(solve)) solve_address = c_funloc(solve)
    if (error == 0) error = c_set_inner_product(solver%handle, multiply_address, solve_address)
  end function

  ! ---- Derivatives and preconditioners ----

  integer function ballast_set_jacobian_triplets(solver, rows, columns, values) result(error)
    type(ballast_solver), intent(in) :: solver
    integer, intent(in) :: rows(:), columns(:)
    procedure(ballast_function), optional :: values
    type(c_funptr) :: values_address
    error = begin(solver)
    call check_count(solver, error, 'columns', size(columns), size(rows))
    call check_indices(solver, error, 'rows', rows, m_of(solver))
    call check_indices(solver, error, 'columns', columns, n_of(solver))
    values_address = c_null_funptr
    if (present(values)) values_address = c_funloc(values)
    if (error == 0) error = c_set_jacobian_triplets(solver%handle, size(rows, kind=c_int64_t), &
        from_zero(rows), from_zero(columns), values_address)
  end function

  integer function ballast_set_hessian_triplets(solver, rows, columns, values) result(error)
    type(ballast_solver), intent(in) :: solver
    integer, intent(in) :: rows(:), columns(:)
    procedure(ballast_hessian_values) :: values
    error = begin(solver)
    call check_count(solver, error, 'columns', size(columns), size(rows))
    call check_indices(solver, error, 'rows', rows, n_of(solver))
    call check_indices(solver, error, 'columns', columns, n_of(solver))
    if (error == 0) error = c_set_hessian_triplets(solver%handle, size(rows, kind=c_int64_t), &
        from_zero(rows), from_zero(columns), c_funloc(values))
  end function

  integer function ballast_set_jacobian_csr(solver, row_starts, columns, values) result(error)
    type(ballast_solver), intent(in) :: solver
    integer, intent(in) :: row_starts(:), columns(:)
    procedure(ballast_function), optional :: values
    type(c_funptr) :: values_address
    error = begin(solver)
    call check_count(solver, error, 'row_starts', size(row_starts), m_of(solver) + 1)
    call check_indices(solver, error, 'row_starts', row_starts, size(columns) + 1)
    if (error /= 0) return
    call check_count(solver, error, 'columns', size(columns), row_starts(size(row_starts)) - 1)
    call check_indices(solver, error, 'columns', columns, n_of(solver))
    values_address = c_null_funptr
    if (present(values)) values_address = c_funloc(values)
    if (error == 0) error = c_set_jacobian_csr(solver%handle, from_zero(row_starts), &
        from_zero(columns), values_address)
  end function

  integer function ballast_set_jacobian_products(solver, multiply, multiply_transpose, &
      setup) result(error)
    type(ballast_solver), intent(in) :: solver
    procedure(ballast_jacobian_setup), optional :: setup
    procedure(ballast_product) :: multiply
    procedure(ballast_product) :: multiply_transpose
    type(c_funptr) :: setup_address
    error = begin(solver)
    setup_address = c_null_funptr
    if (present(setup)) setup_address = c_funloc(setup)
    if (error == 0) error = c_set_jacobian_products(solver%handle, setup_address, &
        c_funloc(multiply), c_funloc(multiply_transpose))
  end function

  integer function ballast_set_hessian_product(solver, multiply, setup) result(error)
    type(ballast_solver), intent(in) :: solver
    procedure(ballast_hessian_setup), optional :: setup
    procedure(ballast_hessian_product) :: multiply
    type(c_funptr) :: setup_address
    error = begin(solver)
    setup_address = c_null_funptr
    if (present(setup)) setup_address = c_funloc(setup)
    if (error == 0) error = c_set_hessian_product(solver%handle, setup_address, c_funloc(multiply))
  end function

  integer function ballast_set_hessian_diagonal(solver, diagonal) result(error)
    type(ballast_solver), intent(in) :: solver
    procedure(ballast_hessian_values), optional :: diagonal
    type(c_funptr) :: diagonal_address
    error = begin(solver)
    diagonal_address = c_null_funptr
    if (present(diagonal)) diagonal_address = c_funloc(diagonal)
    if (error == 0) error = c_set_hessian_diagonal(solver%handle, diagonal_address)
  end function

  integer function ballast_set_state_solver(solver, states, solve) result(error)
    type(ballast_solver), intent(in) :: solver
    integer, intent(in) :: states(:)
    procedure(ballast_state_solver), optional :: solve
    type(c_funptr) :: solve_address
    error = begin(solver)
    call check_indices(solver, error, 'states', states, n_of(solver))
    solve_address = c_null_funptr
    if (present(solve)) solve_address = c_funloc(solve)
    if (error == 0) error = c_set_state_solver(solver%handle, size(states, kind=c_int64_t), &
        from_zero(states), solve_address)
  end function

  integer function ballast_set_projection_preconditioner(solver, apply, setup) result(error)
    type(ballast_solver), intent(in) :: solver
    procedure(ballast_projection_setup), optional :: setup
    procedure(ballast_product), optional :: apply
    type(c_funptr) :: setup_address, apply_address
    error = begin(solver)
    setup_address = c_null_funptr
    if (present(setup)) setup_address = c_funloc(setup)
    apply_address = c_null_funptr
    if (present(apply)) apply_address = c_funloc(apply)
    if (error == 0) error = c_set_projection_preconditioner(solver%handle, setup_address, &
        apply_address)
  end function

  integer function ballast_set_hessian_preconditioner(solver, apply) result(error)
    type(ballast_solver), intent(in) :: solver
    procedure(ballast_product), optional :: apply
    type(c_funptr) :: apply_address
    error = begin(solver)
    apply_address = c_null_funptr
    if (present(apply)) apply_address = c_funloc(apply)
    if (error == 0) error = c_set_hessian_preconditioner(solver%handle, apply_address)
  end function

  integer function ballast_set_batch(solver, batch) result(error)
    type(ballast_solver), intent(in) :: solver
    procedure(ballast_batch), optional :: batch
    type(c_funptr) :: batch_address
    error = begin(solver)
    batch_address = c_null_funptr
    if (present(batch)) batch_address = c_funloc(batch)
    if (error == 0) error = c_set_batch(solver%handle, batch_address)
  end function

  subroutine ballast_finish_point(solver, index)
    type(ballast_solver), intent(in) :: solver
    integer, intent(in) :: index
    call c_finish_point(solver%handle, from_zero(index))
  end subroutine

  ! Each simulation is a column of both arrays.
  integer function ballast_set_earlier_simulations(solver, points, values) result(error)
    type(ballast_solver), intent(in) :: solver
    real(c_double), intent(in) :: points(:, :), values(:, :)
    error = begin(solver)
    call check_count(solver, error, 'a column of points', size(points, 1), n_of(solver))
    call check_count(solver, error, 'a column of values', size(values, 1), 1 + m_of(solver))
    call check_count(solver, error, 'a row of values', size(values, 2), size(points, 2))
    if (error == 0) error = c_set_earlier_simulations(solver%handle, &
        size(points, 2, kind=c_int64_t), points, values)
  end function

  ! ---- Noise, options and output ----

  integer function ballast_set_noise(solver, kind, absolute, relative) result(error)
    type(ballast_solver), intent(in) :: solver
    integer, intent(in) :: kind
    real(c_double), intent(in), optional :: absolute(:), relative(:)
    error = begin(solver)
    call check_size(solver, error, 'absolute', absolute, 1 + m_of(solver))
    call check_size(solver, error, 'relative', relative, 1 + m_of(solver))
    if (error == 0) error = c_set_noise(solver%handle, int(kind, c_int), absolute, relative)
  end function

  integer function ballast_clear_noise(solver, kind) result(error)
    type(ballast_solver), intent(in) :: solver
    integer, intent(in) :: kind
    error = begin(solver)
    if (error == 0) error = c_clear_noise(solver%handle, int(kind, c_int))
  end function

  integer function ballast_set_option(solver, name, value) result(error)
    type(ballast_solver), intent(in) :: solver
    character(*), intent(in) :: name, value
    error = begin(solver)
    if (error == 0) error = c_set_option(solver%handle, trim(name) // c_null_char, &
        trim(value) // c_null_char)
  end function

  integer function ballast_set_number(solver, name, value) result(error)
    type(ballast_solver), intent(in) :: solver
    character(*), intent(in) :: name
    real(c_double), intent(in) :: value
    error = begin(solver)
    if (error == 0) error = c_set_number(solver%handle, trim(name) // c_null_char, value)
  end function

  integer function ballast_set_options(solver, text) result(error)
    type(ballast_solver), intent(in) :: solver
    character(*), intent(in) :: text
    error = begin(solver)
    if (error == 0) error = c_set_options(solver%handle, trim(text) // c_null_char)
  end function

  integer function ballast_set_monitor(solver, monitor, data) result(error)
    type(ballast_solver), intent(in) :: solver
    procedure(ballast_monitor), optional :: monitor
    type(c_ptr), intent(in), optional :: data
    type(c_funptr) :: relay
    error = begin(solver)
    relay = c_null_funptr
    if (present(monitor)) relay = c_funloc(relay_monitor)
    if (error == 0) error = c_set_monitor(solver%handle, relay, c_loc(solver%state))
    if (error /= 0 .or. .not. present(monitor)) return
    solver%state%monitor => monitor
    solver%state%monitor_data = c_null_ptr
    if (present(data)) solver%state%monitor_data = data
  end function

  integer function ballast_set_logger(solver, logger, data) result(error)
    type(ballast_solver), intent(in) :: solver
    procedure(ballast_logger), optional :: logger
    type(c_ptr), intent(in), optional :: data
    type(c_funptr) :: relay
    error = begin(solver)
    relay = c_null_funptr
    if (present(logger)) relay = c_funloc(relay_logger)
    if (error == 0) error = c_set_logger(solver%handle, relay, c_loc(solver%state))
    if (error /= 0 .or. .not. present(logger)) return
    solver%state%logger => logger
    solver%state%logger_data = c_null_ptr
    if (present(data)) solver%state%logger_data = data
  end function

  ! ---- Solving, and the results ----

  recursive integer function ballast_solve(solver) result(error)
    type(ballast_solver), intent(in) :: solver
    logical :: was_solving
    error = begin(solver)
    if (error /= 0) return
    was_solving = solver%state%solving
    solver%state%solving = .true.
    error = c_solve(solver%handle)
    solver%state%solving = was_solving
    solver%state%fault = ''
  end function

  recursive integer function ballast_estimate_noise(solver) result(error)
    type(ballast_solver), intent(in) :: solver
    logical :: was_solving
    error = begin(solver)
    if (error /= 0) return
    was_solving = solver%state%solving
    solver%state%solving = .true.
    error = c_estimate_noise(solver%handle)
    solver%state%solving = was_solving
    solver%state%fault = ''
  end function

  integer function ballast_get_status(solver)
    type(ballast_solver), intent(in) :: solver
    ballast_get_status = c_get_status(solver%handle)
  end function

  function ballast_status_name(status) result(text)
    integer, intent(in) :: status
    character(:), allocatable :: text
    text = from_c(c_status_name(int(status, c_int)))
  end function

  function ballast_message(solver) result(text)
    type(ballast_solver), intent(in) :: solver
    character(:), allocatable :: text
    text = 'there is no solver: call ballast_create, which needs memory'
    if (.not. associated(solver%state)) return
    text = solver%state%fault
    if (text == '') text = from_c(c_message(solver%handle))
  end function

  real(c_double) function ballast_get_number(solver, name)
    type(ballast_solver), intent(in) :: solver
    character(*), intent(in) :: name
    ballast_get_number = c_get_number(solver%handle, trim(name) // c_null_char)
  end function

  function ballast_get_x(solver) result(values)
    type(ballast_solver), intent(in) :: solver
    real(c_double), allocatable :: values(:)
    values = copy_of(c_get_x(solver%handle), n_of(solver))
  end function

  function ballast_get_y(solver) result(values)
    type(ballast_solver), intent(in) :: solver
    real(c_double), allocatable :: values(:)
    values = copy_of(c_get_y(solver%handle), m_of(solver))
  end function

  function ballast_get_z(solver) result(values)
    type(ballast_solver), intent(in) :: solver
    real(c_double), allocatable :: values(:)
    values = copy_of(c_get_z(solver%handle), n_of(solver))
  end function

  function ballast_get_constraints(solver) result(values)
    type(ballast_solver), intent(in) :: solver
    real(c_double), allocatable :: values(:)
    values = copy_of(c_get_constraints(solver%handle), m_of(solver))
  end function

  function ballast_get_gradient(solver) result(values)
    type(ballast_solver), intent(in) :: solver
    real(c_double), allocatable :: values(:)
    values = copy_of(c_get_gradient(solver%handle), n_of(solver))
  end function

  function ballast_get_leeways(solver) result(values)
    type(ballast_solver), intent(in) :: solver
    real(c_double), allocatable :: values(:)
    values = copy_of(c_get_leeways(solver%handle), n_of(solver))
  end function

  function ballast_get_margins(solver) result(values)
    type(ballast_solver), intent(in) :: solver
    real(c_double), allocatable :: values(:)
    values = copy_of(c_get_margins(solver%handle), m_of(solver))
  end function

  function ballast_get_noise(solver, kind) result(values)
    type(ballast_solver), intent(in) :: solver
    integer, intent(in) :: kind
    real(c_double), allocatable :: values(:)
    values = copy_of(c_get_noise(solver%handle, int(kind, c_int)), 1 + m_of(solver))
  end function

  subroutine ballast_get_violated(solver, constraints, excesses)
    type(ballast_solver), intent(in) :: solver
    integer, allocatable, intent(out) :: constraints(:)
    real(c_double), allocatable, intent(out) :: excesses(:)
    integer(c_int64_t), allocatable :: indices(:)
    integer(c_int64_t) :: count
    count = c_get_violated(solver%handle, 0_c_int64_t)
    allocate (indices(count), excesses(count))
    count = c_get_violated(solver%handle, count, indices, excesses)
    constraints = int(indices) + 1
  end subroutine

  ! ---- Sensitivities ----

  recursive integer function ballast_sensitivity(solver, gradient, constraints, bounds, dx, dy, &
      dz, df) result(error)
    type(ballast_solver), intent(in) :: solver
    real(c_double), intent(in), optional :: gradient(:), constraints(:), bounds(:)
    real(c_double), intent(out), optional :: dx(:), dy(:), dz(:), df
    logical :: was_solving
    error = begin(solver)
    call check_size(solver, error, 'gradient', gradient, n_of(solver))
    call check_size(solver, error, 'constraints', constraints, m_of(solver))
    call check_size(solver, error, 'bounds', bounds, n_of(solver))
    if (present(dx)) call check_count(solver, error, 'dx', size(dx), n_of(solver))
    if (present(dy)) call check_count(solver, error, 'dy', size(dy), m_of(solver))
    if (present(dz)) call check_count(solver, error, 'dz', size(dz), n_of(solver))
    if (error /= 0) return
    was_solving = solver%state%solving
    solver%state%solving = .true.
    error = c_sensitivity(solver%handle, gradient, constraints, bounds, dx, dy, dz, df)
    solver%state%solving = was_solving
    solver%state%fault = ''
  end function

  recursive integer function ballast_inverse_reduced_hessian(solver, variables, out) result(error)
    type(ballast_solver), intent(in) :: solver
    integer, intent(in) :: variables(:)
    real(c_double), intent(out) :: out(:, :)
    logical :: was_solving
    error = begin(solver)
    call check_indices(solver, error, 'variables', variables, n_of(solver))
    call check_count(solver, error, 'a column of out', size(out, 1), size(variables))
    call check_count(solver, error, 'a row of out', size(out, 2), size(variables))
    if (error /= 0) return
    was_solving = solver%state%solving
    solver%state%solving = .true.
    error = c_inverse_reduced_hessian(solver%handle, size(variables, kind=c_int64_t), &
        from_zero(variables), out)
    solver%state%solving = was_solving
    solver%state%fault = ''
  end function

end module
