if has_python and has_module['pytest']
  python_env = pytest_env + {'PYTHONPATH': meson.project_build_root() / 'src/python'}
  test('python', python,
    args: [pytest_args, '-W', 'error', files('test_faults.py', 'test_inputs.py', 'test_habits.py', 'test_results.py',
                                             'test_matrix_free.py', 'test_simulations.py', 'test_sparse.py',
                                             'test_false_noise.py', 'test_products.py',
                                             'test_sensitivity.py')],
    env: python_env, depends: python_package, timeout: 120, suite: 'python')
  test('python journal and workers', python,
    args: [pytest_args, files('test_journal.py', 'test_journal_check.py', 'test_earlier.py',
                              'test_workers.py')],
    env: python_env, depends: python_package, timeout: 600, suite: 'python')
  test('python calls', python, args: [pytest_args, files('test_calls.py')],
    env: python_env, depends: python_package, timeout: 600, suite: 'python')
  test('python package', python, args: [pytest_args, files('test_package.py')],
    env: python_env, depends: [python_package, bench_driver], timeout: 600, priority: 1,
    suite: 'python')
  test('python in SciPy\'s tests', python, args: ['-B', files('scipy_suite.py')],
    env: python_env, depends: python_package, timeout: 300, suite: 'python')
  test('python with JAX', python, args: [pytest_args, files('test_jax.py')],
    env: python_env, depends: python_package, timeout: 120, suite: 'python')
  if has_ampl
    test('python with Pyomo', python, args: [pytest_args, files('test_pyomo_solver.py')],
      env: python_env, depends: python_package, timeout: 120, suite: 'python')
  endif
  test('python with CasADi', python, args: [pytest_args, files('test_casadi.py')],
    env: python_env, depends: python_package, timeout: 300, suite: 'python')
  if run_command(python, '-c', 'import openmdao', check: false).returncode() == 0
    test('python with OpenMDAO', python, args: [pytest_args, files('test_openmdao.py')],
      env: python_env, depends: python_package, timeout: 120, suite: 'python')
  endif
endif
