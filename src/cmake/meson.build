# The package files are plain text, so building Ballast needs no CMake.
cmake_values = {
  'version': meson.project_version(),
  'major': meson.project_version().split('.')[0],
  'pointer_size': cc.sizeof('void *'),
  'includedir': libdir_to_prefix / get_option('includedir'),
  'datadir': libdir_to_prefix / get_option('datadir'),
  'library': fs.name(ballast_shared.full_path()),
  'ipopt_library': fs.name(ballast_ipopt.full_path()),
}
foreach name : ['ballast-config.cmake', 'ballast-config-version.cmake']
  configure_file(input: name + '.in', output: name, configuration: cmake_values,
                 install_dir: get_option('libdir') / 'cmake/ballast')
endforeach
