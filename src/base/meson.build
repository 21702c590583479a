core_sources += files(
  'arena.c',
  'blas_threads.c',
  'control.c',
  'text.c',
)
