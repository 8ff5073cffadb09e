# No I/O and no clock, apart from reading the configuration: tests run this in simulated time.
core_lib = static_library('core',
  'config/cross_check.c', 'config/device_keys.c', 'config/forecast.c', 'config/load.c', 'config/port_keys.c',
  'link/late_replies.c', 'link/link.c', 'link/modbus_tcp_link.c', 'link/rtu_link.c', 'link/sel_ascii_link.c',
  'link/two_wire_link.c',
  'clock_sync.c', 'control.c', 'device.c', 'health.c', 'line.c', 'operation.c', 'points.c', 'proof.c', 'raw_write.c',
  'scheduler.c', 'site.c',
  dependencies: drivers_dep)
core_dep = declare_dependency(link_with: core_lib, dependencies: drivers_dep)

daemon_needs = [core_dep, jansson, libgpiod, libmodbus, libuv, sqlite, threads]
daemon_lib = static_library('daemon',
  'journal/journal.c', 'journal/query.c', 'journal/store.c',
  'port/alarm.c', 'port/modem_pins.c', 'port/port.c', 'port/serial.c', 'port/server.c', 'port/tty_lock.c',
  'port/tty_speed.c',
  libgpiod.found() ? 'port/gpio_pins.c' : 'port/gpio_absent.c',
  'socket/controls.c', 'socket/diagnostics.c', 'socket/events.c', 'socket/listener.c', 'socket/points.c',
  'socket/requests.c', 'socket/selection.c', 'socket/server.c', 'socket/status.c', 'socket/subscriptions.c',
  'notify.c', 'real_host.c', 'service.c',
  dependencies: daemon_needs)
daemon_dep = declare_dependency(link_with: daemon_lib, dependencies: daemon_needs)
