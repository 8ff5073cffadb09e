unit_support = static_library('unit_support', 'check.c', 'pins.c', 'rig.c', 'slave.c',
  dependencies: [cmocka, daemon_dep])

# Each test, and the calls that it intercepts.
unit_tests = {
  'block': [],
  'breaker': [],
  'config': [],
  'config_files': [],
  'framing': [],
  'generic': [],
  'kohler': [],
  'melpro': [],
  'sel2533': [],
  'sel_ser': [],
  'text': [],
  'modem_pins': ['ioctl'],
}
if libgpiod.found()
  unit_tests += {'gpio_pins': ['gpiod_chip_open_lookup', 'gpiod_chip_close', 'gpiod_chip_get_line',
    'gpiod_line_request_output', 'gpiod_line_request_input', 'gpiod_line_set_value', 'gpiod_line_get_value']}
endif

foreach name, calls : unit_tests
  wraps = []
  foreach call : calls
    wraps += '-Wl,--wrap=' + call
  endforeach
  test(name,
    executable('unit_' + name, 'test_' + name + '.c', link_with: unit_support, link_args: wraps,
      dependencies: [cmocka, daemon_dep]),
    suite: 'unit', timeout: 120)
endforeach
