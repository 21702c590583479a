public_include = include_directories('../include')
private_include = include_directories('.')

core_sources = []
foreach folder : ['base', 'linalg', 'problem', 'evaluation', 'linear', 'iterate', 'step',
                  'globalization', 'termination', 'search', 'sensitivity', 'driver', 'api']
  subdir(folder)
endforeach

core_libraries = [suitesparse_parts, dense_libraries, m_dep, dl_dep, iconv_dep, threads_dep]
core_deps = [suitesparse_dep, core_libraries]

# The sources are compiled once, for both libraries.
ballast_static = static_library('ballast', core_sources,
  c_args: '-DBALLAST_VERSION="@0@"'.format(meson.project_version()),
  include_directories: [public_include, private_include],
  dependencies: core_deps,
  gnu_symbol_visibility: 'hidden',
  pic: true,
  install: not for_wheel)
ballast_shared = shared_library('ballast',
  objects: ballast_static.extract_all_objects(recursive: false),
  dependencies: core_deps,
  version: meson.project_version(),
  build_by_default: not for_wheel,
  install: not for_wheel)

ballast_dep = declare_dependency(link_with: ballast_shared, include_directories: public_include)
ballast_internal_dep = declare_dependency(link_with: ballast_static,
  include_directories: [public_include, private_include],
  dependencies: core_deps)
meson.override_dependency('ballast', ballast_dep)

if not for_wheel
  install_headers('../include/ballast/ballast.h', subdir: 'ballast')
  pkgconfig.generate(ballast_shared,
    libraries_private: core_libraries,
    variables: {'fortran_module': '${prefix}' / get_option('datadir') / 'ballast/ballast.f90'},
    description: 'Large, sparse, constrained optimization that tolerates noise')
endif

subdir('ampl')
if for_wheel and not has_ampl and not get_option('ampl').disabled()
  error('The AMPL Solver Library is missing. On Debian, install libamplsolver-dev. To do without',
        'the ballast command, give pip --config-settings=setup-args=-Dampl=disabled.')
endif
