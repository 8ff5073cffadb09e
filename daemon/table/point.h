/* One named value. Its value and quality change here and nowhere else. */
#pragma once

#include "drivers/point.h"

enum { POINT_NAME_SIZE = 160 };

struct point {
    const struct point_def *def;
    struct device *device;
    struct value value;
    char *text; /* holds the value, if that is free text */
    const char *reason;
    nanos time, changed;       /* wall time; 0 if never read */
    uint64_t watchers, unsent; /* the socket's: a bit for each subscriber */
    enum quality quality;
    uint16_t block;
    uint8_t changes; /* of its value; wraps around */
    enum __attribute__((packed)) {
        CHANGE_RECORDED,
        CHANGE_FIRST_VALUE, /* news only if the journal has another */
        CHANGE_UNRECORDED,
    } change;
};

void point_name(const struct point *point, char name[POINT_NAME_SIZE]);
void point_json(const struct point *point, struct buffer *out);

/* Takes a reading, which is stale from the start if `stale` gives a reason. Returns whether the value
 * changed. */
bool point_take(struct point *point, const struct reading *reading, nanos wall, const char *stale);

/* Keeps the value, but no longer vouches for it. */
void point_outdate(struct point *point, const char *reason);
