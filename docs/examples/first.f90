! The point of the unit circle that is nearest to (3, 4).
module circle_problem
  use, intrinsic :: iso_c_binding
  implicit none
contains
  integer(c_int) function distance(x, f, data) bind(c)
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(out) :: f(*)
    type(c_ptr), value :: data
    real(c_double), pointer :: goal(:)
    call c_f_pointer(data, goal, [2])
    f(1) = sum((x(1:2) - goal)**2)
    distance = 0
  end function

  integer(c_int) function circle(x, c, data) bind(c)
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(out) :: c(*)
    type(c_ptr), value :: data
    c(1) = x(1)**2 + x(2)**2 - 1
    circle = 0
  end function

  integer(c_int) function circle_jacobian(x, entries, data) bind(c)
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(out) :: entries(*)
    type(c_ptr), value :: data
    entries(1:2) = 2 * x(1:2)
    circle_jacobian = 0
  end function
end module

program first
  use ballast
  use circle_problem
  implicit none
  real(c_double), target :: goal(2) = [3, 4]
  type(ballast_solver) :: solver

  solver = ballast_create()
  call check(ballast_set_problem(solver, 2, 1, c_loc(goal)))
  call check(ballast_set_objective(solver, distance))
  call check(ballast_set_constraints(solver, circle))
  call check(ballast_set_jacobian_triplets(solver, [1, 1], [1, 2], circle_jacobian))
  call check(ballast_set_start(solver, [1d0, 0d0]))
  call check(ballast_set_options(solver, 'max_iter=100'))
  call check(ballast_solve(solver))
  print '(a)', ballast_message(solver)
  print '("x = (", f6.4, ", ", f6.4, ")")', ballast_get_x(solver)
  call ballast_free(solver)
contains
  subroutine check(error)
    integer, intent(in) :: error
    if (error /= BALLAST_OK) error stop ballast_message(solver)
  end subroutine
end program
