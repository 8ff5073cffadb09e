/* A scan's reads: a driver's question goes out as a raw read, and comes back as the reply that it weighs. */
#pragma once

#include "cli/dialogue.h"
#include "cli/survey.h"

struct scan_reader {
    struct dialogue *cimd;
    struct survey *survey; /* its counters are kept up */
    uint8_t unit;
    nanos timeout;
    bool broken; /* the port or the service is lost, and the user has been told */
    uint8_t data[2 * MAX_READ_REGISTERS];
};

/* The reply's data lasts until the next read. */
struct reply scan_read(struct scan_reader *reader, const struct question *question);

bool reply_is_garbled(const struct reply *reply);
