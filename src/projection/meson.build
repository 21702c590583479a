core_sources += files(
  'cholesky.c',
  'iterative.c',
  'orthogonal.c',
  'projector.c',
  'qr.c',
  'stretch.c',
  'suitesparse.c',
)
