python_dep = python.dependency(required: false)
if not python_dep.found() or not cc.has_header('Python.h', dependencies: python_dep)
  error('Python\'s headers are missing. On Debian, install python3-dev.')
endif

# The build folder gets a copy of each module, so that the package can be imported from there.
python_package = [fs.copyfile('_ballast_command.py')]
if for_wheel
  python.install_sources('_ballast_command.py')
endif
subdir('ballast')
if has_ampl
  subdir('ballast/bin')
endif
subdir('ballast/casadi')
