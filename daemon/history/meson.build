daemon_sources += files(
  'archive.c', 'chunk.c', 'history.c', 'inbox.c', 'keeper.c', 'lookup.c', 'recorder.c', 'replay.c', 'thinner.c',
  'upkeep.c',
)
