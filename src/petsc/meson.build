if not petsc_dep.found()
  subdir_done()
endif

# These two headers hold plain macros, so they can be read in a PETSc of any age.
petsc_macros = {}
foreach name : ['VERSION_MAJOR', 'VERSION_MINOR', 'USE_COMPLEX', 'USE_REAL_DOUBLE']
  petsc_macros += {name: cc.get_define('PETSC_' + name, dependencies: petsc_dep,
    prefix: '#include <petscconf.h>\n#include <petscversion.h>')}
endforeach
petsc_release = petsc_macros['VERSION_MAJOR'] + '.' + petsc_macros['VERSION_MINOR']
petsc_fault = ''
if petsc_release.version_compare('< 3.18')
  petsc_fault = 'PETSc 3.18 or later, and this one is ' + petsc_release
elif petsc_macros['USE_COMPLEX'] != ''
  petsc_fault = 'a PETSc with real scalars, and this one has complex scalars'
elif petsc_macros['USE_REAL_DOUBLE'] == ''
  petsc_fault = 'a PETSc in double precision, and this one has another precision'
endif
if petsc_fault != ''
  if get_option('petsc').enabled()
    error('The TAO type needs ' + petsc_fault)
  endif
  warning('The TAO type is left out: it needs ' + petsc_fault)
  petsc_dep = dependency('', required: false)
  subdir_done()
endif

# PETSc's pkg-config file leaves out its MPI, and its headers refuse any other. That is the first of
# these that links: none, as with CC=mpicc; one in PETSc's own prefix; one that pkg-config knows.
petsc_libdir = petsc_dep.get_variable('libdir', default_value: '/')
mpi_found = false
foreach name : ['none', 'beside', 'mpi-c', 'ompi-c', 'mpich']
  mpi_packages = name in ['none', 'beside'] ? [] : [name]
  mpi_libraries = name == 'beside' ? ['-L' + petsc_libdir, '-lmpi'] : []
  mpi_dep = declare_dependency(link_args: mpi_libraries)
  if mpi_packages != []
    mpi_dep = dependency(name, include_type: 'system', required: false)
  endif
  if mpi_dep.found() and cc.links('''#include <petscsys.h>
      int main(void) { int rank; return MPI_Comm_rank(PETSC_COMM_WORLD, &rank); }''',
      dependencies: [petsc_dep, mpi_dep], name: 'PETSc with the MPI: ' + name)
    mpi_found = true
    break
  endif
endforeach
if not mpi_found
  no_mpi = 'the MPI that PETSc was built with: set CC to its mpicc, or PKG_CONFIG_PATH to its files'
  if get_option('petsc').enabled()
    error('The TAO type needs ' + no_mpi)
  endif
  warning('The TAO type is left out: it needs ' + no_mpi)
  petsc_dep = dependency('', required: false)
  subdir_done()
endif
petsc_dep = declare_dependency(dependencies: [petsc_dep, mpi_dep])

petsc_sources = files(
  'arrays.c', 'callbacks.c', 'guard.c', 'hessian.c', 'hessian_pc.c', 'inner_product.c',
  'jacobian.c', 'kkt_backend.c', 'kkt_ksp.c', 'kkt_matrix.c', 'kkt_serial.c', 'ksp.c',
  'least_squares.c', 'monitor.c', 'mumps.c', 'normal_matrix.c', 'objective.c', 'options.c',
  'projection_pc.c', 'prepare.c', 'residual_weights.c', 'rows.c', 'run.c', 'sensitivity.c',
  'shells.c', 'sizes.c', 'solve.c', 'split.c', 'states.c', 'tao_type.c')

# The library holds a private copy of the solver, since it reaches behind the public interface.
ballast_petsc = shared_library('ballast-petsc',
  petsc_sources,
  dependencies: [ballast_internal_dep, petsc_dep],
  gnu_symbol_visibility: 'hidden',
  link_args: cc.get_supported_link_arguments(
    '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map'),
  link_depends: 'exports.map',
  version: meson.project_version(),
  install: true)

ballast_petsc_dep = declare_dependency(link_with: ballast_petsc,
                                       dependencies: [ballast_dep, petsc_dep])
meson.override_dependency('ballast-petsc', ballast_petsc_dep)

install_headers('../../include/ballast/petsc.h', subdir: 'ballast')
plugin_suffix = host_machine.system() == 'darwin' ? 'dylib' : 'so'
pkgconfig.generate(ballast_petsc,
  description: 'Ballast as a solver of PETSc: -tao_type ballast',
  requires: [ballast_shared, 'PETSc', mpi_packages],
  libraries: mpi_libraries,
  variables: ['plugin=${libdir}/libballast-petsc.' + plugin_suffix])
