core_sources += files(
  'estimate.c',
  'fit.c',
  'line.c',
  'mean.c',
)
