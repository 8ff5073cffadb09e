driver_sources += files('block.c', 'alarms.c', 'commands.c', 'points.c', 'polling.c')
