/* The last event that the broker has acknowledged, kept in the state directory. */
#pragma once

#include <stdint.h>

#include "common/clock.h"
#include "gateway/mqtt/state_file.h"

/* Two journals may use one id. The time tells their events apart. */
struct event_mark {
    int64_t id;                /* 0 is before the first event */
    char time[TIME_TEXT_SIZE]; /* empty if it is not known */
};

struct position {
    struct event_mark mark, saved;
    struct state_file id_file, time_file;
};

void position_load(struct position *position, const char *state);

/* Saves the mark if it has moved. */
void position_save(struct position *position);
