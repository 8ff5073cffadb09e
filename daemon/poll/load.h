/* The share of its time that a line has lately been busy. */
#pragma once

#include <stdbool.h>

#include "common/clock.h"

struct load {
    double share; /* from 0 to 1, at `noted_at` */
    nanos noted_at;
    bool is_busy; /* since then */
};

void load_note(struct load *load, bool is_busy, nanos now);
double load_share(const struct load *load, nanos now);
