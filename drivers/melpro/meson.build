driver_sources += files('commands.c', 'faults.c', 'melpro.c')
