ipopt_dep = dependency('ipopt', method: 'pkg-config', include_type: 'system', required: false)

bench_sources = files('driver/check.c', 'driver/oracle.c', 'driver/record.c',
  'problems/control_chain.c', 'problems/ellipse_fit.c', 'problems/elliptic.c',
  'problems/luksan_vlcek.c', 'problems/multigrid.c', 'problems/problem.c', 
  'problems/small.c', 'problems/small_definitions.c')

# The current Ipopt, in programs of its own. `./run bench` installs it here and builds them.
peer = meson.project_source_root() / '.venv/peers/casadi'
peer_dep = declare_dependency(sources: [bench_sources, 'driver/peer.c', 'driver/with_ipopt.c'],
  compile_args: ['-DHAVE_IPOPT', '-isystem' + peer / 'include/coin-or'],
  link_args: ['-L' + peer, '-l:libipopt.so', '-Wl,-rpath,' + peer],
  dependencies: m_dep)
if fs.is_dir(peer)
  executable('driver-peer', 'driver/main.c', dependencies: peer_dep)
  if has_ampl
    executable('nl-tool-peer', 'nl/main.c', 'nl/model.c', dependencies: [peer_dep, asl_dep])
  endif
endif

# SuiteSparse serves the check of the answers here. Ballast is reached through its public header.
bench_sources += files('driver/null_space.c')
if ipopt_dep.found()
  bench_sources += files('driver/with_ipopt.c')
endif
bench_needs = declare_dependency(compile_args: ipopt_dep.found() ? ['-DHAVE_IPOPT'] : [],
  include_directories: include_directories('.'),
  dependencies: [ipopt_dep, suitesparse_dep, m_dep])
bench_dep = declare_dependency(dependencies: bench_needs,
  link_with: static_library('bench', bench_sources, dependencies: bench_needs))

bench_driver = executable('driver', 'driver/main.c', 'driver/with_ballast.c',
  dependencies: [bench_dep, ballast_dep])

if has_ampl
  executable('nl-tool', 'nl/main.c', 'nl/model.c', dependencies: [bench_dep, asl_dep])
  shared_module('noise', 'nl/noise.c',
    name_prefix: '',
    c_args: '-DFUNCADD_HEADER="@0@"'.format(fs.parent(asl_header) / 'funcadd.h'))
endif

if has_ampl and has_python
  nl_arrays = shared_module('nl-arrays', 'nl/arrays.c', 'nl/model.c', 'problems/problem.c',
    name_prefix: '', dependencies: [asl_dep, m_dep])
endif

if has_ampl and cc.has_link_argument('-Wl,--wrap=unused')
  subdir('ablate')
  executable('sensitivity', 'nl/sensitivity.c',
    objects: ballast_exe.extract_all_objects(recursive: false),
    link_args: '-Wl,--wrap=ballast_solve',
    dependencies: [ballast_internal_dep, asl_dep])
endif

if cmocka_dep.found()
  subdir('test')
endif
