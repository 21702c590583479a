core_sources += files(
  'augmented.c',
  'border.c',
  'cholesky.c',
  'iterative.c',
  'kkt.c',
  'orthogonal.c',
  'projector.c',
  'qr.c',
  'stretch.c',
  'subtrees.c',
  'suitesparse.c',
  'triangular.c',
)
