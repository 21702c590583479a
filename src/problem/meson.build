core_sources += files(
  'evaluator.c',
  'inner_product.c',
  'journal.c',
  'layout.c',
  'presolve.c',
  'recorded.c',
  'scales.c',
)
