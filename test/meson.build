foreach folder : ['support', 'unit', 'derivatives', 'solver', 'api', 'options', 'fuzz', 'command',
                  'install', 'petsc']
  if fs.exists(folder / 'meson.build')
    subdir(folder)
  endif
endforeach
