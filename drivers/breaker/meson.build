driver_sources += files('breaker.c')
