cimctl_sources += files('report.c', 'transfer_rows.c')
