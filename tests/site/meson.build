# The real core against the simulator's devices, in simulated time.
world = static_library('world', 'world.c', dependencies: [core_dep, sim_dep, cmocka])

foreach name : ['ages', 'deadlines', 'freshness', 'identity', 'rivals',
  'block', 'breaker', 'breaker_orders', 'generic', 'controls', 'kohler', 'kohler_keys', 'line_faults', 'logins', 'melpro', 'melpro_records', 'records', 'scheduling', 'sel2533']
  test('site_' + name,
    executable('test_' + name, 'test_' + name + '.c', link_with: world, dependencies: [core_dep, sim_dep, cmocka]),
    suite: 'site', timeout: 300)
endforeach
