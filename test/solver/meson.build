trial_library = static_library('test_trial', 'trial.c',
  dependencies: [ballast_dep.partial_dependency(includes: true), support_dep])
trial_dep = declare_dependency(link_with: trial_library, dependencies: support_dep)
one_blas_thread = {'OPENBLAS_NUM_THREADS': '1'}

foreach name : ['hock_schittkowski', 'hard_cases', 'shapes', 'systems', 'endings', 'noise', 'callback_faults',
                'host_threads', 'products']
  test('solver_' + name,
    executable('test_' + name, 'test_' + name + '.c',
      dependencies: [trial_dep, ballast_dep, dl_dep]),
    env: one_blas_thread, timeout: 240)
endforeach

foreach name : ['units', 'scales']
  test('solver_' + name,
    executable('test_' + name, 'test_' + name + '.c', 'recast.c',
      dependencies: [trial_dep, ballast_dep]),
    env: one_blas_thread, timeout: 240)
endforeach

foreach name : ['noise_levels', 'noise_detection', 'limits', 'batch', 'second_order',
                'inner_product', 'polish', 'noise_in_many_rows', 'direct', 'planted', 'sequel',
                'degenerate', 'infeasible', 'hidden_falls', 'curvature', 'sweeps', 'sensitivity',
                'sensitivity_faults']
  test('solver_' + name,
    executable('test_' + name, 'test_' + name + '.c', dependencies: [trial_dep, ballast_dep]),
    env: one_blas_thread, timeout: 240)
endforeach

test('solver_events',
  executable('test_events', 'test_events.c', dependencies: [trial_dep, ballast_internal_dep]),
  args: files('../../docs/events.md'), env: one_blas_thread, timeout: 240)

foreach name : ['concurrency', 'threads']
  test('solver_' + name,
    executable('test_' + name, 'test_' + name + '.c',
      dependencies: [trial_dep, ballast_dep, threads_dep]),
    env: one_blas_thread, suite: 'threads', timeout: 240)
endforeach

wrap_allocators = '-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=free'
if cc.has_link_argument('-Wl,--wrap=unused')
  test('solver_memory_faults',
    executable('test_memory_faults', 'test_memory_faults.c',
      dependencies: [trial_dep, ballast_internal_dep],
      link_args: wrap_allocators),
    env: one_blas_thread, timeout: 240)
endif
