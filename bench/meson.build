executable('libmodbus_loop', 'libmodbus_loop.c', dependencies: libmodbus)
# Preloaded, so it must not bring a sanitizer's allocator along.
shared_module('count_allocations', 'count_allocations.c', name_prefix: '',
  override_options: ['b_sanitize=none'])
executable('fill_history', 'fill_history.c', dependencies: daemon_dep)
