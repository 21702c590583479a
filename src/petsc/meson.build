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

# The library holds a private copy of the solver, since it reaches behind the public interface.
ballast_petsc = shared_library('ballast-petsc',
  files('arrays.c', 'callbacks.c',  'guard.c', 'hessian.c', 'hessian_pc.c',
        'inner_product.c', 'jacobian.c', 'least_squares.c', 'monitor.c', 'normal_matrix.c', 'objective.c', 'options.c',
        'projection_pc.c', 'prepare.c', 'residual_weights.c', 'rows.c', 'run.c', 'shells.c',
        'sizes.c', 'solve.c', 'split.c', 'states.c', 'tao_type.c'),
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
pkgconfig.generate(ballast_petsc,
  description: 'Ballast as a solver of PETSc: -tao_type ballast',
  requires: [ballast_shared, 'PETSc', mpi_dep.name()],
  variables: ['plugin=${libdir}/libballast-petsc.so'])
