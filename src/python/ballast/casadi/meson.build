# The plugin is compiled on the user's machine, so the package brings its source, header and library.
casadi_folder = python.get_install_dir() / 'ballast/casadi'
foreach file : ['__init__.py', '__main__.py', '../../../casadi/nlpsol_ballast.cpp',
                '../../../../include/ballast/ballast.h']
  python_package += fs.copyfile(file, install: for_wheel, install_dir: casadi_folder)
endforeach
python_package += shared_library('ballast-casadi',
  objects: ballast_static.extract_all_objects(recursive: false),
  dependencies: core_deps,
  install: for_wheel,
  install_dir: casadi_folder)
