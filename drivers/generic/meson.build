driver_sources += files('blocks.c', 'format.c', 'generic.c', 'point.c', 'write.c')
