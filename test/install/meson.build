if has_module['pytest']
  test('install', test_python, args: [pytest_args, files('test_install.py')], env: pytest_env,
       timeout: 600, priority: 1, suite: 'install')
  test('exported symbols', test_python, args: [pytest_args, files('test_symbols.py')],
       env: pytest_env, suite: 'install')
  test('layers', test_python, args: [pytest_args, files('test_layers.py')], env: pytest_env,
       suite: 'install')
endif
