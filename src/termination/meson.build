core_sources += files(
  'componentwise.c',
  'decision.c',
  'diagnosis.c',
  'noise_floor.c',
  'polish.c',
  'rise.c',
  'saddle.c',
  'stop.c',
)
