driver_sources = files('catalog.c', 'command.c', 'identity.c', 'point.c', 'registry.c', 'unit.c', 'value.c', 'wiring.c')

# Each folder adds its files to driver_sources.
foreach family : ['block', 'breaker', 'generic', 'kohler', 'melpro', 'sel2533']
  subdir(family)
endforeach

drivers_lib = static_library('drivers', driver_sources, dependencies: protocols_dep)
drivers_dep = declare_dependency(link_with: drivers_lib, dependencies: protocols_dep)
