/* The lines that fuzz_drivers plays. In each, the device under test is `d`. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct scene {
    const char *port;
    /* Commands for the simulator. Both lists end in NULL. */
    const char *const *at_first;
    const char *const *happenings;
    bool operates_unasked; /* cimd sets its clock, or it can mishear a telegram that has no checksum */
};

extern const struct scene scenes[];
extern const size_t scene_count;

/* What can happen on any Modbus line. */
extern const char *const line_happenings[];
