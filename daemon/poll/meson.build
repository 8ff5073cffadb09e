core_sources += files(
  'address.c', 'agenda.c', 'bus.c', 'compose.c', 'conclude.c', 'connection.c', 'contact.c', 'detour.c', 'driver_calls.c',
  'forecast.c', 'gate.c', 'individual.c', 'inquiry.c', 'load.c', 'offers.c', 'parts.c', 'poller.c', 'priority.c',
  'proving.c', 'rates.c', 'raw_read.c', 'read_offers.c', 'reading.c', 'recognition.c', 'retry.c',
  'scheduler.c', 'scrutiny.c', 'second_master.c', 'station.c', 'survey.c', 'take_back.c', 'tally.c',
  'trace.c', 'write_offers.c',
)
