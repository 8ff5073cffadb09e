cimctl_sources = files(
  'arguments.c', 'catalog.c', 'client.c', 'complete.c', 'connect.c', 'events.c', 'families.c', 'main.c',
  'output.c', 'patterns.c', 'pcap.c', 'points.c', 'raw.c', 'reload.c', 'scan.c', 'scan_probe.c',
  'scan_report.c', 'signals.c', 'status.c', 'table.c', 'top.c', 'trace.c', 'write.c')
