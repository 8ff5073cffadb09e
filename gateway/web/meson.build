web_sources = files(
  'acknowledge.c', 'chart_library.c', 'events_download.c', 'live_stream.c', 'output.c', 'request.c',
  'routes.c',
)
