# The AMPL Solver Library has no pkg-config file, and each packager names its folder differently.
# The archive comes first: Debian's shared library does not name libm, and can crash while loading.
asl_library = cc.find_library('amplsolver', static: true, required: false)
foreach name : ['amplsolver', 'asl']
  if not asl_library.found()
    asl_library = cc.find_library(name, required: false)
  endif
endforeach
asl_header = ''
foreach folder : ['ampl-netlib-solvers', 'asl', 'ampl', '.']
  if asl_header == '' and cc.has_header(folder / 'asl.h')
    asl_header = folder / 'asl.h'
  endif
endforeach

has_ampl = get_option('ampl').require(asl_library.found() and asl_header != '',
  error_message: 'the AMPL Solver Library is missing').allowed()
asl_dep = declare_dependency(compile_args: '-DASL_HEADER="@0@"'.format(asl_header),
                             dependencies: [asl_library, m_dep, dl_dep])
command_args = ['-DASL_FG_HEADER="@0@"'.format(fs.parent(asl_header) / 'nlp.h'),
                '-DASL_PFGH_HEADER="@0@"'.format(fs.parent(asl_header) / 'asl_pfgh.h')]
tape_sources = files('tape/builder.c', 'tape/lagrangian.c', 'tape/operations.c', 'tape/record.c',
                     'tape/tape.c', 'tape_functions.c')
command_sources = tape_sources + files(
  'arguments.c', 'asl_functions.c', 'complete.c', 'crossed_bounds.c', 'decimal.c', 'guard.c',
  'heap.c', 'main.c', 'names.c', 'plain_text.c', 'pose.c', 'read.c', 'scaling_factors.c',
  'solution.c', 'structure.c', 'warning.c')
