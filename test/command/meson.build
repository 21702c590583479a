if has_ampl and has_module['pytest']
  imported_function = shared_module('imported_function', 'imported_function.c',
                                    dependencies: [asl_dep.partial_dependency(compile_args: true), m_dep])
  command_depends = [ballast_exe, imported_function]
  foreach name : ['arguments', 'models', 'expressions', 'files', 'ipopt', 'scaling', 'cases',
                  'control', 'failures', 'outputs', 'sizes', 'own_library', 'as_ipopt']
    test('command ' + name, test_python, args: [pytest_args, files('test_@0@.py'.format(name))],
         env: pytest_env, depends: command_depends, timeout: 120, suite: 'command')
  endforeach
  if has_module['pyomo']
    test('pyomo', test_python, args: [pytest_args, files('test_pyomo.py', 'test_sensitivity_commands.py')],
         env: pytest_env,
         depends: command_depends, timeout: 120, suite: 'pyomo')
  endif
endif
