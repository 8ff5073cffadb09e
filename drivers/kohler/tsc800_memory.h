/* What is remembered of a TSC 800 across a restart. */
#pragma once

#include "drivers/driver.h"
#include "drivers/kohler/tsc800_transfer.h"

struct tsc800_memory {
    bool key_may_wait;
    nanos untested_since;     /* wall time of the last test that passed, or else of our first reading */
    struct transfer transfer; /* the one in progress */
};

void tsc800_remember(struct unit *unit, const struct tsc800_memory *memory);

/* Bytes that are not understood give an empty memory. */
struct tsc800_memory tsc800_recall(const uint8_t *bytes, size_t size);
