driver_api_sources = files('catalog.c', 'command.c', 'identity.c', 'point.c', 'unit.c', 'value.c', 'wiring.c')
all_driver_sources = driver_api_sources + files('registry.c')

# Each folder adds its files to driver_sources.
family_sources = {}
foreach family : ['block', 'breaker', 'generic', 'kohler', 'melpro', 'sel2533']
  driver_sources = []
  subdir(family)
  family_sources += {family: driver_sources}
  all_driver_sources += driver_sources
endforeach

drivers_lib = static_library('drivers', all_driver_sources, dependencies: protocols_dep)
drivers_dep = declare_dependency(link_with: drivers_lib, dependencies: protocols_dep)
