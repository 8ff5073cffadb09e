core_sources += files(
  'alarm_check.c', 'alarm_plan.c', 'alarm_rules.c',
  'config.c', 'cross_check.c', 'device_config.c', 'device_keys.c', 'history_keys.c', 'pin_keys.c',
  'port_config.c', 'port_keys.c', 'serial_keys.c',
)
