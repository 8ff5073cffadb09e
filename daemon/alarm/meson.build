core_sources += files(
  'board.c', 'condition.c', 'news.c', 'state.c', 'text.c',
)
