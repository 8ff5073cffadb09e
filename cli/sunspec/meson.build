cimctl_sources += files('models.c', 'sunspec.c')
