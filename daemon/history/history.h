/* The history as the loop sees it. Changes are noted here, without waiting or allocating, for a thread. */
#pragma once

#include <uv.h>

#include "daemon/config/history_keys.h"
#include "daemon/history/lookup.h"
#include "daemon/table/table.h"

struct history_question {
    struct history_question *next;
    struct history_query query;
    struct history_page page;
    void (*answered)(struct history_question *question); /* once, on the loop; also when it closes */
};

struct history;

/* It records nothing until it has its limits. NULL, having logged why, if its thread cannot start. */
struct history *history_open(uv_loop_t *loop, const char *directory, const struct table *table);

/* Writes what is left, waiting for the disk until the deadline at most. Returns whether it finished. */
bool history_close(struct history *history, nanos deadline);

void history_set_limits(struct history *history, struct history_limits limits);
bool history_is_enabled(const struct history *history);

/* NULL while all is well. */
const char *history_error(const struct history *history);

/* Whether points like this one are recorded. */
bool history_keeps(const struct point *point);

void history_note_change(struct history *history, const struct point *point);
void history_note_event(struct history *history, const struct event *event);
void history_note_layout(struct history *history);

/* The answer includes all that was noted before. */
void history_ask(struct history *history, struct history_question *question);

/* False if the thread has the question already, which is then answered all the same. */
bool history_withdraw(struct history *history, const struct history_question *question);
