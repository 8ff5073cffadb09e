/* Reads outside any driver, in the order in which they were asked for. */
#pragma once

#include "common/clock.h"
#include "protocols/transaction.h"

struct raw_result {
    struct reply reply; /* a gateway's exception 10 or 11 is an exception here */
    const char *reason; /* in words, unless all went well */
    bool echo;          /* the adapter hears its own requests */
};

/* Its owner fills the first three, and keeps it until `done` is called or it is cancelled. */
struct raw_read {
    struct request request;
    /* 0 for the usual. What it has beyond the port's timeout is cut short when the line is needed. */
    nanos timeout;
    void (*done)(struct raw_read *read, const struct raw_result *result);

    struct raw_read *next;
    unsigned detours; /* questions and logins that went before it */
};

struct raw_queue {
    struct raw_read *first;
    bool first_is_on_wire;
};

void raw_queue_add(struct raw_queue *queue, struct raw_read *read);
void raw_queue_cancel(struct raw_queue *queue, struct raw_read *read);
void raw_queue_note_sent(struct raw_queue *queue, bool as_detour);
void raw_queue_finish_first(struct raw_queue *queue, const struct raw_result *result);
/* Ends every read, as if the port were lost. */
void raw_queue_drop_all(struct raw_queue *queue, const char *reason);
