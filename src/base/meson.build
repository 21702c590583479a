core_sources += files(
  'arena.c',
  'control.c',
  'text.c',
)
