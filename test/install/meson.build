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
               dependencies: [ballast_dep, support_dep, dl_dep, threads_dep], export_dynamic: true),
    env: {'OPENBLAS_NUM_THREADS': '1'}, timeout: 120, suite: 'host')
endforeach
