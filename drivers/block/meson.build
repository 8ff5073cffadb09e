driver_sources += files('block.c', 'commands.c', 'points.c', 'polling.c')
