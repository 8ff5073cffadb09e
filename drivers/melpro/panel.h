/* The LEDs and the summary of self-diagnosis, and what follows from their changes. */
#pragma once

#include "drivers/unit.h"

struct melpro_panel {
    bool read;
    bool diagnosis_failed;
    unsigned leds;
};

void melpro_panel_answered(struct unit *unit, const uint8_t *data);

/* A bit for each LED that was lit at the last reading that was believed. */
unsigned melpro_lit_leds(const struct unit *unit);
