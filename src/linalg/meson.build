core_sources += files(
  'dense.c',
  'small.c',
  'sparse.c',
  'vector.c',
)
