foreach name : other_command_names
  python_package += fs.copyfile('stand_in.sh', name, install: for_wheel,
                                install_dir: python.get_install_dir() / 'ballast/bin')
endforeach
if not for_wheel
  python_package += custom_target(input: ballast_exe, output: 'ballast', build_by_default: true,
                                  command: ['cp', '@INPUT@', '@OUTPUT@'])
endif
