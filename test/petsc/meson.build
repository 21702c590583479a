if not petsc_dep.found() or not test_python.found()
  subdir_done()
endif

launcher_folder = meson.project_source_root() / 'bench/petsc'

# MUMPS allocates large buffers in each solve, which meson would have the C library fill.
unperturbed = {'MALLOC_PERTURB_': '0'}

test_tao = executable('test_tao',
  files('chain.c', 'common.c', 'main.c', 'program.c', 'test_answers.c', 'test_direct.c',
        'test_faults.c', 'test_hessian_pc.c', 'test_interface.c', 'test_norm.c', 'test_pde.c',
        'test_results.c', 'test_sensitivity.c', 'test_squares.c', 'wells.c'),
  include_directories: private_include,
  dependencies: [ballast_petsc_dep, cmocka_dep, m_dep])
# This one reaches behind the library's interface.
test_kkt_ksp = executable('test_kkt_ksp', files('common.c', 'test_kkt_ksp.c', 'wells.c'),
  objects: ballast_petsc.extract_all_objects(recursive: false),
  dependencies: [ballast_internal_dep, petsc_dep, cmocka_dep])
all_suites = ['answers', 'direct', 'faults', 'hessian_pc', 'interface', 'norm', 'pde', 'results',
              'sensitivity', 'squares']
foreach ranks, suites : {'1': all_suites, '2': all_suites, '4': ['answers', 'direct', 'faults']}
  foreach name, command : {'tao': [test_tao, suites], 'KKT systems': [test_kkt_ksp]}
    # A failed check on one rank must end the others, which would wait for it.
    test(name + ' with mpiexec -n ' + ranks, test_python,
         args: [launcher_folder / 'launch.py', ranks, command],
         env: unperturbed + {'CMOCKA_TEST_ABORT': '1'}, is_parallel: false, timeout: 180,
         suite: ranks == '4' ? ['petsc', 'four_ranks'] : 'petsc')
  endforeach
endforeach

# The tutorials compile this themselves. Here it meets the project's warnings and lint.
static_library('checked_solve', launcher_folder / 'checked_solve.c', dependencies: petsc_dep)

if has_module['pytest']
  sanitizers = get_option('b_sanitize')
  packages = {}
  foreach package : ['HYPRE', 'MUMPS']
    packages += {'PETSC_HAS_' + package: cc.get_define('PETSC_HAVE_' + package,
      prefix: '#include <petscconf.h>', dependencies: petsc_dep)}
  endforeach
  foreach name : ['examples', 'installed', 'tutorials']
    test('tao ' + name, test_python, args: [pytest_args, files('test_' + name + '.py')],
         env: pytest_env + unperturbed + packages + {
           'PYTHONPATH': launcher_folder,
           'SANITIZER_FLAGS': sanitizers == 'none' ? '' : '-fsanitize=' + sanitizers},
         suite: 'petsc', is_parallel: false, timeout: 180)
  endforeach
  test('unfit PETSc', test_python, args: [pytest_args, files('test_configure.py')], env: pytest_env,
       suite: 'install', timeout: 120)
endif
