daemon_sources += files(
  'batch.c', 'files.c', 'inserts.c', 'journal.c', 'memories.c', 'query.c', 'restore.c', 'retention.c',
  'schema.c', 'sql.c', 'store.c', 'writer.c',
)
