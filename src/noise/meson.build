core_sources += files(
  'estimate.c',
  'mean.c',
  'table.c',
)
