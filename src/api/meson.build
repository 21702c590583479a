# The parser stands alone, so that the fuzzer can build it without the solver.
option_sources = files('files.c', 'message.c', 'option_find.c', 'option_ipopt.c', 'option_ipopt_names.c',
                       'option_reader.c', 'option_text.c', 'option_value.c', 'option_word.c', 'options.c',
                       'text_file.c')
core_sources += option_sources + files('ipopt_effects.c')
core_sources += files('derivatives.c', 'history.c', 'journal_check.c', 'journal_disk.c',
                      'journal_earlier.c', 'journal_file.c', 'journal_format.c',
                      'journal_iterate.c', 'journal_reader.c',
                      'log.c', 'names.c', 'noise.c', 'problem.c', 'results.c', 'sensitivity.c',
                      'solve.c', 'solver.c', 'violated.c')
