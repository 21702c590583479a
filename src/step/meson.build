core_sources += files(
  'normal.c',
  'subspace.c',
  'tangential.c',
)
