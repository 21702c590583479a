# A compiled module suits one compiler alone, so the source is installed, and none is needed here.
fortran_module = files('ballast.f90')
install_data(fortran_module, install_dir: get_option('datadir') / 'ballast')
