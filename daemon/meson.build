# No I/O and no clock, apart from reading the configuration: tests run this in simulated time.
core_lib = static_library('core',
  'config/config.c', 'config/cross_check.c', 'config/device_config.c', 'config/device_keys.c',
  'config/pin_keys.c', 'config/port_config.c', 'config/port_keys.c', 'config/serial_keys.c',
  'link/late_replies.c', 'link/link.c', 'link/modbus_tcp_link.c', 'link/overhear.c', 'link/rtu_link.c',
  'link/sel_ascii_link.c', 'link/transfer.c', 'link/two_wire_link.c',
  'table/age.c', 'table/demand.c', 'table/device.c', 'table/point.c', 'table/publish.c', 'table/table.c',
  'poll/address.c', 'poll/agenda.c', 'poll/bus.c', 'poll/compose.c', 'poll/conclude.c', 'poll/contact.c',
  'poll/detour.c', 'poll/driver_calls.c', 'poll/forecast.c', 'poll/gate.c', 'poll/individual.c',
  'poll/inquiry.c', 'poll/offers.c', 'poll/poller.c', 'poll/priority.c', 'poll/proving.c', 'poll/rates.c',
  'poll/raw_read.c', 'poll/read_offers.c', 'poll/reading.c', 'poll/recognition.c', 'poll/retry.c',
  'poll/scheduler.c', 'poll/scrutiny.c', 'poll/station.c', 'poll/survey.c', 'poll/take_back.c',
  'poll/tally.c', 'poll/trace.c', 'poll/write_offers.c', 'poll/load.c', 'poll/second_master.c',
  'control/answer.c', 'control/audit.c', 'control/clock_sync.c', 'control/commands.c', 'control/desk.c',
  'control/operation.c', 'control/planning.c', 'control/proof.c', 'control/raw_write.c', 'control/read_back.c',
  'control/roll_call.c', 'control/run_up.c', 'control/selection.c', 'control/sending.c',
  'site/line.c', 'site/orders.c', 'site/reload.c', 'site/report.c', 'site/site.c',
  dependencies: [drivers_dep, libm])
core_dep = declare_dependency(link_with: core_lib, dependencies: [drivers_dep, libm])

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
