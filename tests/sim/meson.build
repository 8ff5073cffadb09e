sim_master = static_library('sim_master', 'master.c', dependencies: [sim_dep, cmocka],
  c_args: '-DSITE_DIRECTORY="@0@"'.format(meson.current_source_dir() / 'site'))

foreach name : ['block', 'breaker', 'kohler', 'line', 'melpro', 'sel2533', 'strangers']
  test('sim_' + name,
    executable('test_' + name, 'test_' + name + '.c', link_with: sim_master, dependencies: [sim_dep, cmocka]),
    suite: 'sim')
endforeach
