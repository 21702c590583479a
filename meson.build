project('ballast', 'c',
  version: '1.3.0',
  license: 'MIT',
  meson_version: '>= 1.0.0',
  default_options: ['c_std=c11', 'buildtype=release', 'b_ndebug=if-release', 'warning_level=2'])

cc = meson.get_compiler('c')
fs = import('fs')
pkgconfig = import('pkgconfig')

add_project_arguments('-D_POSIX_C_SOURCE=200809L', language: 'c')
# On macOS that macro hides mmap's and mkstemps's names, and a weak symbol may not stay undefined.
add_project_arguments(host_machine.system() == 'darwin' ? '-D_DARWIN_C_SOURCE=' : [], language: 'c')
add_project_link_arguments(host_machine.system() == 'darwin' ? '-Wl,-undefined,dynamic_lookup' : [],
                           language: 'c')
# A C++ exception that leaves a callback has to run our cleanup attributes.
add_project_arguments('-fexceptions', language: 'c')
# A simd pragma is a hint, and clang would warn where it cannot follow one.
add_project_arguments(
  cc.get_supported_arguments('-fopenmp-simd', '-Wno-pass-failed', '-Wshadow', '-Wstrict-prototypes',
                             '-Wmissing-prototypes', '-Wformat-security', '-Wvla'),
  language: 'c')

m_dep = cc.find_library('m', required: false)
dl_dep = dependency('dl', required: false)
iconv_dep = dependency('iconv')
threads_dep = dependency('threads')

dense_libraries = []
foreach name : ['lapack', 'blas']
  library = dependency(name, required: false)
  if not library.found()
    library = cc.find_library(name, required: false)
  endif
  if not library.found()
    error(name.to_upper(), 'is missing. On Debian, install libopenblas-dev.')
  endif
  dense_libraries += library
endforeach

# SuiteSparse has pkg-config files from version 7 on; before that, its headers have to be sought.
no_suitesparse = 'SuiteSparse is missing. On Debian, install libsuitesparse-dev.'
suitesparse_parts = []
foreach name : ['SPQR', 'CHOLMOD', 'SuiteSparse_config']
  part = dependency(name, method: 'pkg-config', include_type: 'system', required: false)
  if not part.found()
    part = cc.find_library(name.to_lower().replace('_', ''), required: false)
  endif
  if not part.found()
    error(no_suitesparse)
  endif
  suitesparse_parts += part
endforeach
suitesparse_args = []
if not cc.has_header('cholmod.h', dependencies: suitesparse_parts)
  foreach prefix : ['/usr/local', '/usr', '/opt/homebrew', '/opt/local']
    if suitesparse_args.length() == 0 and fs.is_file(prefix / 'include/suitesparse/cholmod.h')
      suitesparse_args = ['-isystem' + prefix / 'include/suitesparse']
    endif
  endforeach
  if not cc.has_header('cholmod.h', args: suitesparse_args)
    error(no_suitesparse)
  endif
endif
suitesparse_dep = declare_dependency(compile_args: suitesparse_args,
                                     dependencies: suitesparse_parts)

petsc_dep = dependency('PETSc', 'petsc', include_type: 'system', required: get_option('petsc'))

# A parent project wants the libraries alone, unless it asks for more.
cmocka_dep = dependency('cmocka',
                        required: get_option('tests').disable_auto_if(meson.is_subproject()))

# A wheel holds the Python package and the command, each with the library linked in.
for_wheel = get_option('wheel')
has_python = for_wheel or get_option('python')
venv_python = meson.project_source_root() / '.venv/bin/python3'
if has_python
  # With no name, this is the Python that pip is installing for.
  python_name = not for_wheel and fs.is_file(venv_python) ? [venv_python] : []
  python = import('python').find_installation(python_name, pure: false)
endif

# Installed files name each other by relative paths, so that the prefix can be moved.
libdir_to_prefix = '.'
foreach part : get_option('libdir').split('/')
  libdir_to_prefix = libdir_to_prefix == '.' ? '..' : libdir_to_prefix / '..'
endforeach
if fs.is_absolute(get_option('libdir'))
  libdir_to_prefix = get_option('prefix')
endif

subdir('src')
# Declared here, so that the command is at the top of the build folder.
if has_ampl
  ballast_exe = executable('ballast', command_sources, c_args: command_args,
    dependencies: [ballast_internal_dep, asl_dep],
    install: true,
    install_dir: for_wheel ? python.get_install_dir() / 'ballast/bin' : get_option('bindir'))
endif
if has_python
  subdir('src/python')
endif
if for_wheel
  subdir_done()
endif
subdir('src/ipopt')
subdir('src/cmake')
subdir('src/fortran')
subdir('src/petsc')

if not meson.is_subproject() or cmocka_dep.found()
  subdir('docs/examples')
  subdir('docs/examples/petsc')
  subdir('bench')
endif
if cmocka_dep.found()
  subdir('test')
endif
