core_sources += files(
  'checker_direction.c',
  'checker_subject.c',
  'colouring.c',
  'derivative_check.c',
  'differences.c',
  'evaluator.c',
  'hessian.c',
  'jacobian.c',
  'layout.c',
  'model.c',
  'quasi_newton.c',
  'scales.c',
)
