driver_sources += files('bits.c', 'commands.c', 'sel2533.c', 'ser.c')
