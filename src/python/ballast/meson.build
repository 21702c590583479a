python_sources = files('__init__.py', 'pyomo.py',
  '_accuracy.py', '_arrays.py', '_budget.py', '_callback.py', '_constraints.py',
  '_core.pyi', '_earlier.py', '_functions.py', '_hessian.py', '_history.py', '_jacobian.py', '_minimize.py',
  '_noise.py', '_operators.py', '_options.py', '_patterns.py', '_problem.py', '_progress.py', '_result.py',
  '_run.py', '_sensitivity.py', '_solution.py', '_workers.py', 'openmdao.py', 'py.typed')
foreach source : python_sources
  python_package += fs.copyfile(source)
endforeach
if for_wheel
  python.install_sources(python_sources, subdir: 'ballast')
endif

core_c = custom_target(input: '_core.pyx', output: '_core.c',
  command: [python, '-m', 'cython', '--module-name', 'ballast._core', '@INPUT@', '-o', '@OUTPUT@'])

# With the stable ABI, one wheel serves every Python from 3.11 on.
if meson.version().version_compare('>= 1.3.0')
  stable_abi = {'limited_api': '3.11'}
else
  stable_abi = {'c_args': '-DPy_LIMITED_API=0x030b0000'}
endif
core_module = python.extension_module('_core', core_c,
  kwargs: stable_abi,
  include_directories: [public_include, private_include],
  link_with: ballast_static,
  # Another libballast in the process must not stand in for this one.
  link_args: cc.get_supported_link_arguments('-Wl,--exclude-libs,ALL'),
  dependencies: python_dep,
  override_options: ['werror=false', 'optimization=1'], # the C is Cython's, and only copies arrays
  subdir: 'ballast',
  install: for_wheel)
python_package += core_module
