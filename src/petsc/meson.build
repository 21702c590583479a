if not petsc_dep.found()
  subdir_done()
endif

# The library holds a private copy of the solver, since it reaches behind the public interface.
ballast_petsc = shared_library('ballast-petsc',
  files('arrays.c', 'callbacks.c', 'guard.c', 'jacobian.c', 'monitor.c', 'normal_matrix.c',
        'options.c', 'preconditioner.c', 'rows.c', 'run.c', 'solve.c', 'state_block.c',
        'tao_type.c'),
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
