#include "gateway/mqtt/position.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A file holds an id, and may hold a time after it. */
static struct event_mark read_mark(const struct state_file *file)
{
    struct buffer contents = {0};
    state_file_read(file, &contents);
    char *rest;
    struct event_mark mark = {.id = later(strtoll(buffer_text(&contents), &rest, 10), 0)};
    rest += strspn(rest, " ");
    snprintf(mark.time, sizeof mark.time, "%.*s", (int)strcspn(rest, "\r\n"), rest);
    buffer_free(&contents);
    return mark;
}

void position_load(struct position *position, const char *state)
{
    *position = (struct position){.id_file = {.directory = state, .name = "mqtt-last-event"},
                                  .time_file = {.directory = state, .name = "mqtt-last-event-time"}};
    position->mark.id = read_mark(&position->id_file).id;
    /* The user may have written another id, to which the time does not belong. */
    struct event_mark timed = read_mark(&position->time_file);
    if (timed.id == position->mark.id)
        position->mark = timed;
    position->saved = position->mark;
}

void position_save(struct position *position)
{
    const struct event_mark *mark = &position->mark;
    if (mark->id == position->saved.id && strcmp(mark->time, position->saved.time) == 0)
        return;
    char id[32], timed[sizeof id + TIME_TEXT_SIZE];
    snprintf(id, sizeof id, "%" PRId64 "\n", mark->id);
    snprintf(timed, sizeof timed, "%" PRId64 " %s\n", mark->id, mark->time);
    if (state_file_write(&position->id_file, id) && state_file_write(&position->time_file, timed))
        position->saved = *mark;
}
