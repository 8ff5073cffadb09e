driver_sources += files('block.c')
