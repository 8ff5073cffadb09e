driver_sources += files('cim.c', 'tsc800.c')
