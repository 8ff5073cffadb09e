/* Turns a task into a request, and says how it is to be waited for. */
#pragma once

#include "daemon/poll/bus.h"

/* A short wait beyond the timeout, in which a late reply is still used. It is given while that pays. */
struct grace {
    unsigned fruitless; /* misses in a row that no grace has saved */
};

/* The rules that the line must keep before and after the task. */
struct line_rules compose_rules(const struct bus *bus, const struct task *task);

/* False if there turns out to be nothing to send now. */
bool compose_request(struct bus *bus, const struct task *task, struct request *request);

struct terms compose_terms(const struct bus *bus, const struct grace *grace, const struct task *task,
                           const struct line_rules *rules);

void compose_note_exchange(struct grace *grace, const struct exchange *exchange);
