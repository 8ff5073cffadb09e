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
  'journal/batch.c', 'journal/files.c', 'journal/inserts.c', 'journal/journal.c', 'journal/memories.c',
  'journal/query.c', 'journal/restore.c', 'journal/retention.c', 'journal/schema.c', 'journal/sql.c',
  'journal/store.c', 'journal/writer.c',
  'port/media.c', 'port/modem_pins.c', 'port/port.c', 'port/ports.c', 'port/real_wire.c', 'port/serial.c',
  'port/serial_server.c', 'port/timer.c', 'port/tty_lock.c', 'port/tty_speed.c',
  libgpiod.found() ? 'port/gpio_pins.c' : 'port/gpio_pins_absent.c',
  'socket/controls.c', 'socket/events.c', 'socket/hub.c', 'socket/json_text.c', 'socket/listener.c',
  'socket/listings.c', 'socket/parameters.c', 'socket/patterns.c', 'socket/peer.c', 'socket/permission.c',
  'socket/raw.c', 'socket/reload.c', 'socket/requests.c', 'socket/socket_file.c', 'socket/status.c',
  'socket/subscriptions.c', 'socket/trace.c', 'socket/users.c',
  'errand.c', 'notify.c', 'real_host.c', 'reloader.c', 'service.c', 'setup.c', 'user_directory.c',
  dependencies: daemon_needs)
daemon_dep = declare_dependency(link_with: daemon_lib, dependencies: daemon_needs)
