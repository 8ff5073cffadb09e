cimctl_sources += files('import.c')
