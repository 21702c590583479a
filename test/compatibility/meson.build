# The promise to users of earlier releases. Their programs are built without sanitizers.
if has_module['pytest'] and get_option('b_sanitize') == 'none'
  promised = [ballast_shared]
  promised += has_ampl ? [ballast_exe] : []
  promised += petsc_dep.found() ? [ballast_petsc] : []
  promised += has_python ? python_package : []
  test('earlier releases', test_python,
       args: [pytest_args, meson.current_source_dir()],
       env: pytest_env + {'PYTHONPATH': meson.project_source_root() / 'bench/petsc',
                          'MALLOC_PERTURB_': '0'},
       depends: promised, timeout: 480, suite: 'compatibility')
endif
