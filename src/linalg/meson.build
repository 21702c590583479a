core_sources += files(
  'small.c',
  'sparse.c',
  'vector.c',
)
