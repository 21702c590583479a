core_sources += files('active_set.c', 'conditions.c', 'differenced.c', 'entries.c', 'null_space.c',
                      'sensitivity.c', 'settle.c', 'system.c', 'workspace.c')
