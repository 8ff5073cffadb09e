drivers_lib = static_library('drivers',
  'command.c', 'driver.c', 'point.c', 'registry.c', 'value.c',
  'block.c',
  'breaker_cim.c',
  'generic/format.c', 'generic/generic.c',
  'kohler_cim.c',
  'melpro/commands.c', 'melpro/faults.c', 'melpro/melpro.c',
  'sel2533/bits.c', 'sel2533/commands.c', 'sel2533/sel2533.c', 'sel2533/ser.c',
  'tsc800.c',
  dependencies: protocols_dep)
drivers_dep = declare_dependency(link_with: drivers_lib, dependencies: protocols_dep)
