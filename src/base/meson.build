core_sources += files(
  'arena.c',
  'blas_threads.c',
  'control.c',
  'float_modes.c',
  'text.c',
)
