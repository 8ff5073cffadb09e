driver_sources += files('format.c', 'generic.c')
