core_sources += files(
  'colouring.c',
  'derivative_check.c',
  'differences.c',
  'evaluator.c',
  'hessian.c',
  'jacobian.c',
  'layout.c',
  'model.c',
  'quasi_newton.c',
)
