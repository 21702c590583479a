# With -Dtests=enabled, a missing tool is an error; otherwise its tests are left out.
tools_required = get_option('tests').enabled()

test_python = find_program(venv_python, 'python3', required: tools_required)
has_module = {}
foreach module : ['pytest', 'pyomo']
  has_module += {module: test_python.found() and run_command(
    test_python, '-c', 'import ' + module, check: tools_required).returncode() == 0}
endforeach
pytest_args = ['-B', '-m', 'pytest', '-q', '-p', 'no:cacheprovider']
pytest_env = {'BALLAST_BUILD': meson.project_build_root(), 'PYTEST_DISABLE_PLUGIN_AUTOLOAD': '1'}

foreach folder : ['support', 'unit', 'derivatives', 'solver', 'api', 'options', 'fuzz', 'command',
                  'install', 'host', 'compatibility', 'journal', 'ipopt', 'fortran', 'petsc', 'python']
  subdir(folder)
endforeach
