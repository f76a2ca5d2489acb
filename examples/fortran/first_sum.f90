! The flow of two point forces, from Fortran. The module declares what it needs of kafmm.h.
module kafmm
  use, intrinsic :: iso_c_binding
  implicit none

  type, bind(c) :: kafmm_options
    integer(c_size_t) :: size
    real(c_double) :: tolerance, period(3), wall
    integer(c_int32_t) :: has_wall, order, leaf_size, has_communicator
    integer(c_int64_t) :: communicator
    type(c_funptr) :: progress
    type(c_ptr) :: progress_data
    real(c_double) :: progress_seconds
  end type

  interface
    integer(c_int) function kafmm_default_options(options, size) bind(c)
      import
      type(kafmm_options), intent(out) :: options
      integer(c_size_t), value :: size
    end function

    integer(c_int) function kafmm_solver_create(table, options, solver) bind(c)
      import
      character(kind=c_char), intent(in) :: table(*)
      type(kafmm_options), intent(in) :: options
      type(c_ptr), intent(out) :: solver
    end function

    integer(c_int) function kafmm_solver_set_points(solver, source_count, sources, &
        dl_source_count, dl_sources, target_count, targets) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: source_count, dl_source_count, target_count
      real(c_double), intent(in) :: sources(*), dl_sources(*), targets(*)
    end function

    integer(c_int) function kafmm_solver_evaluate(solver, source_count, values, &
        dl_source_count, dl_values, target_count, sums) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: source_count, dl_source_count, target_count
      real(c_double), intent(in) :: values(*), dl_values(*)
      real(c_double), intent(inout) :: sums(*)
    end function

    subroutine kafmm_solver_destroy(solver) bind(c)
      import
      type(c_ptr), value :: solver
    end subroutine

    type(c_ptr) function kafmm_error_message() bind(c)
      import
    end function

    integer(c_size_t) function strlen(text) bind(c)
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  subroutine check(status)
    integer(c_int), intent(in) :: status
    character(kind=c_char), pointer :: message(:)
    if (status == 0) return
    call c_f_pointer(kafmm_error_message(), message, [strlen(kafmm_error_message())])
    print *, "kafmm: ", message
    error stop 1
  end subroutine
end module

program first_sum
  use kafmm
  implicit none
  integer(c_int64_t), parameter :: n = 2, zero = 0
  real(c_double) :: y(3, n), f(3, n), x(3, n), u(3, n), none(0), exact
  type(kafmm_options) :: options
  type(c_ptr) :: fmm

  y = reshape([0, 0, 0, 3, 0, 0], [3, 2])
  f = reshape([1, 0, 0, 2, 0, 0], [3, 2])
  x = reshape([1, 0, 0, 2, 0, 0], [3, 2])

  call check(kafmm_default_options(options, c_sizeof(options)))
  options%tolerance = 1d-8
  call check(kafmm_solver_create("Stokeslet" // c_null_char, options, fmm))
  call check(kafmm_solver_set_points(fmm, n, y, zero, none, n, x))
  call check(kafmm_solver_evaluate(fmm, n, f, zero, none, n, u))
  call kafmm_solver_destroy(fmm)
  print *, "u at the first target:", u(:, 1)

  ! Along its own axis a force f gives f/(4 pi r).
  exact = 2 / (16 * atan(1d0))
  if (.not. abs(u(1, 1) - exact) < 1d-8 * exact) error stop 1
end program
