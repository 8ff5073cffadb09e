/* The port beneath a link. */
#pragma once

#include <stddef.h>

#include "common/clock.h"

/* The calls that act on the line return when they did, or -1 if it is lost. */
struct wire {
    void *context;
    nanos (*send)(void *context, const uint8_t *frame, size_t length);
    nanos (*set_level)(void *context, bool high);
    bool (*get_level)(void *context);
    /* Discards whatever may still be on its way to the line. It may call line_reopening(). */
    void (*purge)(void *context);
    /* Asks for line_run() soon, though not from within this call. */
    void (*wake)(void *context);
};
