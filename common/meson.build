common_lib = static_library('common',
  'arena.c', 'buffer.c', 'clock.c', 'keys.c', 'log.c', 'mistakes.c', 'process.c', 'scalars.c', 'text.c', 'yaml_tree.c',
  include_directories: root, dependencies: [libyaml, libm])
common_dep = declare_dependency(link_with: common_lib, include_directories: root, dependencies: [libyaml, libm])
