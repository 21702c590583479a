# Ballast as a guest in another program.
foreach name : ['state', 'blas']
  test('host ' + name,
    executable('host_' + name, 'test_' + name + '.c', 'laplacian.c',
               dependencies: [trial_dep, ballast_dep, dl_dep, threads_dep], export_dynamic: true),
    env: {'OPENBLAS_NUM_THREADS': '1'}, timeout: 120, suite: 'host')
endforeach
