# The AMPL Solver Library has no pkg-config file, and each packager names its folder differently.
# A copy in a folder that CFLAGS and LDFLAGS name wins over the system's, whatever its names.
named_folders = {'-I': [], '-L': []}
flag = ''
foreach word : get_option('c_args') + get_option('c_link_args')
  word = flag + word
  word = word.startswith('-isystem') ? '-I' + word.substring(8) : word
  flag = word in named_folders ? word : ''
  kind = word.substring(0, 2)
  if kind in named_folders and fs.is_absolute(word.substring(2))
    named_folders += {kind: named_folders[kind] + word.substring(2)}
  endif
endforeach

# The archive comes first: Debian's shared library does not name libm, and can crash while loading.
asl_library = dependency('', required: false)
foreach folder : named_folders['-L']
  foreach ending : ['a', 'so', 'dylib']
    foreach name : ['amplsolver', 'asl']
      if not asl_library.found() and fs.exists(folder / 'lib@0@.@1@'.format(name, ending))
        asl_library = declare_dependency(link_args: folder / 'lib@0@.@1@'.format(name, ending))
      endif
    endforeach
  endforeach
endforeach
if not asl_library.found()
  asl_library = cc.find_library('amplsolver', static: true, required: false)
endif
foreach name : ['amplsolver', 'asl']
  if not asl_library.found()
    asl_library = cc.find_library(name, required: false)
  endif
endforeach

asl_header = ''
header_folders = ['ampl-netlib-solvers', 'asl', 'ampl', '.']
foreach named : named_folders['-I']
  foreach folder : header_folders
    if asl_header == '' and fs.exists(named / folder / 'asl.h')
      asl_header = folder / 'asl.h'
    endif
  endforeach
endforeach
foreach folder : header_folders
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
tape_sources = files('tape/builder.c', 'tape/call_terms.c', 'tape/calls.c',
                     'tape/lagrangian.c', 'tape/meanings.c',
                     'tape/operations.c', 'tape/record.c', 'tape/sweeps.c', 'tape/tape.c',
                     'tape_functions.c')
command_sources = tape_sources + files(
  'arguments.c', 'asl_functions.c', 'complete.c', 'crossed_bounds.c', 'guard.c',
  'ipopt_log.c', 'ipopt_options.c', '../ipopt/application.c', '../ipopt/output.c',
  'fixing.c', 'k_aug.c', 'sipopt.c', 'suffixes.c',
  'main.c', 'names.c', 'nesting.c', 'outputs.c', 'plain_text.c', 'pose.c', 'read.c',
  'replacement.c', 'scaling_factors.c', 'solution.c', 'structure.c', 'warning.c')
other_command_names = ['ipopt', 'ipopt_sens', 'k_aug', 'dot_sens']
