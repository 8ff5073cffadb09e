web_sources = files(
  'events_download.c', 'live_stream.c', 'output.c', 'request.c', 'routes.c',
)
