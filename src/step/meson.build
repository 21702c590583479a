core_sources += files(
  'lanczos.c',
  'normal.c',
  'subspace.c',
  'tangential.c',
)
