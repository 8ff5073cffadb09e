core_sources += files(
  'line.c', 'orders.c', 'reload.c', 'report.c', 'site.c', 'troubles.c',
)
