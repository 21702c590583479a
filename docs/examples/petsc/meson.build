if not petsc_dep.found()
  subdir_done()
endif

petsc_examples = {}
foreach name : ['control', 'heaters', 'reduced']
  petsc_examples += {name: executable(name, name + '.c', 'grid.c', 'measure.c',
                                      dependencies: [ballast_petsc_dep, m_dep])}
endforeach
