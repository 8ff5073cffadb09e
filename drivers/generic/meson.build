driver_sources += files('blocks.c', 'floats.c', 'format.c', 'generic.c', 'integers.c', 'point.c', 'sentinels.c',
  'slips.c', 'text.c', 'write.c')
