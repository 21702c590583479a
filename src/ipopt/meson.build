# The headers and ipopt.pc go where no compiler or pkg-config looks unasked.
ipopt_headers = 'ballast-ipopt/coin-or'
ipopt_include = include_directories('../../include' / ipopt_headers)

# The library holds a private copy of the solver, since it shares its options and their readers.
ballast_ipopt = shared_library('ballast-ipopt',
  files('application.c', 'callbacks.c', 'handle.c', 'iterate.c', 'options.c', 'output.c', 'pose.c',
        'solve.c'),
  include_directories: ipopt_include,
  dependencies: ballast_internal_dep,
  gnu_symbol_visibility: 'hidden',
  link_args: cc.get_supported_link_arguments('-Wl,--exclude-libs,ALL'),
  version: meson.project_version(),
  install: true)
ballast_ipopt_dep = declare_dependency(link_with: ballast_ipopt, include_directories: ipopt_include)
meson.override_dependency('ballast-ipopt', ballast_ipopt_dep)

foreach name : ['IpReturnCodes.h', 'IpStdCInterface.h', 'IpoptConfig.h']
  install_headers('../../include' / ipopt_headers / name, subdir: ipopt_headers)
endforeach
# For programs that load Ipopt by name, or were linked with its release 3.14.
is_darwin = host_machine.system() == 'darwin'
foreach name : is_darwin ? ['libipopt.dylib', 'libipopt.3.dylib'] : ['libipopt.so', 'libipopt.so.3']
  install_symlink(name, install_dir: get_option('libdir') / 'ballast-ipopt',
                  pointing_to: '../libballast-ipopt.' + (is_darwin ? '1.dylib' : 'so.1'))
endforeach
# The command takes Ipopt's manners from the name that it is called by.
foreach name : has_ampl ? other_command_names : []
  install_symlink(name, install_dir: get_option('libdir') / 'ballast-ipopt/bin',
                  pointing_to: '../..' / libdir_to_prefix / get_option('bindir') / 'ballast')
endforeach
pkgconfig.generate(
  name: 'Ipopt interface of Ballast',
  filebase: 'ipopt',
  description: 'The C interface of Ipopt, with Ballast as the solver',
  version: cc.get_define('IPOPT_VERSION', include_directories: ipopt_include,
                         prefix: '#include <IpoptConfig.h>').strip('"'),
  # As text, so that the file does not require ballast.pc, which is in another folder.
  libraries: ['-L${libdir}', '-lballast-ipopt', '-lm'],
  subdirs: [ipopt_headers, 'ballast-ipopt'],
  install_dir: get_option('libdir') / 'ballast-ipopt/pkgconfig')
