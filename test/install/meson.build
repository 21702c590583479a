if has_module['pytest']
  test('install', test_python, args: [pytest_args, files('test_install.py')], env: pytest_env,
       timeout: 600, priority: 1, suite: 'install')
  test('exported symbols', test_python, args: [pytest_args, files('test_symbols.py')],
       env: pytest_env, suite: 'install')
  test('layers', test_python, args: [pytest_args, files('test_layers.py')], env: pytest_env,
       suite: 'install')
endif

# Ballast as a guest in another program.
foreach name : ['state', 'blas']
  test('host ' + name,
    executable('host_' + name, '../host/test_' + name + '.c', '../host/laplacian.c',
               dependencies: [trial_dep, ballast_dep, dl_dep, threads_dep], export_dynamic: true),
    env: {'OPENBLAS_NUM_THREADS': '1'}, timeout: 120, suite: 'host')
endforeach

# The promise to users of 1.0.0. Its programs are built without sanitizers.
if has_module['pytest'] and get_option('b_sanitize') == 'none'
  promised = [ballast_shared]
  promised += has_ampl ? [ballast_exe] : []
  promised += petsc_dep.found() ? [ballast_petsc] : []
  test('release 1.0.0', test_python,
       args: [pytest_args, meson.project_source_root() / 'test/compatibility'],
       env: pytest_env + {'PYTHONPATH': meson.project_source_root() / 'bench/petsc',
                          'MALLOC_PERTURB_': '0'},
       depends: promised, timeout: 240, suite: 'compatibility')
endif
