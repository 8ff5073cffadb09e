cimctl_sources += files('report.c')
