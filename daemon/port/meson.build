daemon_sources += files(
  'media.c', 'modem_pins.c', 'port.c', 'ports.c', 'real_wire.c', 'serial.c', 'serial_server.c', 'timer.c',
  'tty_lock.c', 'tty_speed.c',
)
daemon_sources += files(libgpiod.found() ? 'gpio_pins.c' : 'gpio_pins_absent.c')
