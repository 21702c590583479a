core_sources += files(
  'derivatives.c',
  'history.c',
  'log.c',
  'message.c',
  'option_text.c',
  'option_value.c',
  'options.c',
  'problem.c',
  'results.c',
  'solve.c',
  'solver.c',
  'text_file.c',
)
