sim_lib = static_library('sim',
  'commands.c', 'device.c', 'exchange.c', 'faults.c', 'line.c', 'load.c', 'modbus_link.c', 'outbox.c',
  'site.c', 'timing.c', 'verbs.c',
  'devices/block.c', 'devices/block_link.c', 'devices/breaker.c', 'devices/generic.c', 'devices/kohler.c',
  'devices/melpro.c', 'devices/sel2533.c', 'devices/sel2533_ascii.c', 'devices/sel2533_modbus.c',
  'devices/sel2533_ser.c', 'devices/tsc800.c',
  'host/control.c', 'host/host.c', 'host/loop.c', 'host/port.c', 'host/pty.c', 'host/script.c',
  dependencies: common_dep)
sim_dep = declare_dependency(link_with: sim_lib, dependencies: common_dep)
cimsim_main = files('main.c')
