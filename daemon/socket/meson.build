daemon_sources += files(
  'alarms.c', 'controls.c', 'events.c', 'history.c', 'hub.c', 'json_text.c', 'listener.c', 'listings.c',
  'parameters.c', 'patterns.c', 'peer.c', 'permission.c', 'raw.c', 'reload.c', 'requests.c', 'socket_file.c',
  'status.c', 'subscriptions.c', 'time_bounds.c', 'trace.c', 'users.c',
)
