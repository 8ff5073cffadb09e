#include "daemon/poll/raw_read.h"

void raw_queue_add(struct raw_queue *queue, struct raw_read *read)
{
    struct raw_read **tail = &queue->first;
    while (*tail)
        tail = &(*tail)->next;
    read->next = NULL;
    read->detours = 0;
    *tail = read;
}

void raw_queue_cancel(struct raw_queue *queue, struct raw_read *read)
{
    if (read == queue->first)
        queue->first_is_on_wire = false;
    for (struct raw_read **place = &queue->first; *place; place = &(*place)->next)
        if (*place == read) {
            *place = read->next;
            return;
        }
}

void raw_queue_note_sent(struct raw_queue *queue, bool as_detour)
{
    if (as_detour)
        queue->first->detours++;
    else
        queue->first_is_on_wire = true;
}

void raw_queue_finish_first(struct raw_queue *queue, const struct raw_result *result)
{
    struct raw_read *read = queue->first;
    raw_queue_cancel(queue, read);
    read->done(read, result);
}

void raw_queue_drop_all(struct raw_queue *queue, const char *reason)
{
    const struct raw_result result = {.reply = {.result = RESULT_LINK}, .reason = reason};
    while (queue->first)
        raw_queue_finish_first(queue, &result);
}
