# Compiled by the test, so that the project needs no Fortran compiler. A library built with a
# sanitizer would not load into those programs.
gfortran = find_program('gfortran', required: tools_required)
if gfortran.found() and has_module['pytest'] and get_option('b_sanitize') == 'none'
  test('fortran', test_python, args: [pytest_args, files('test_fortran.py')], env: pytest_env,
       depends: ballast_shared, timeout: 120, suite: 'fortran')
endif
