# The real core against the simulator's devices, in simulated time.
world = static_library('world', 'world.c', dependencies: [core_dep, sim_dep, cmocka])

site_tests = [
  'ages', 'deadlines', 'freshness', 'identity', 'rivals',
  'block', 'breaker', 'breaker_orders', 'generic', 'controls', 'kohler', 'kohler_keys', 'line_faults', 'logins', 'melpro', 'melpro_records', 'records', 'scheduling', 'sel2533']
# STUB
fs = import('fs')
foreach name : ['alarms', 'alarm_floods', 'alarm_rules', 'family_alarms', 'transfers', 'tsc800_alarms', 'generic_quirks']
  if fs.exists('test_' + name + '.c')
    site_tests += name
  endif
endforeach

foreach name : site_tests
  test('site_' + name,
    executable('test_' + name, 'test_' + name + '.c', link_with: world, dependencies: [core_dep, sim_dep, cmocka]),
    suite: 'site', timeout: 300)
endforeach
