cimctl_sources += files('sunspec.c')
