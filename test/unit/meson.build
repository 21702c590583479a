foreach name : ['rules', 'projectors', 'steps', 'fit']
  test('unit_' + name,
    executable('test_' + name, 'test_' + name + '.c', 'dense.c',
      dependencies: [support_dep, ballast_internal_dep]),
    env: {'OPENBLAS_NUM_THREADS': '1'}, timeout: 240)
endforeach
