/* What the driver keeps about a TSC 800. Each part belongs to the file that it is named for. */
#pragma once

#include "drivers/kohler/tsc800_blocks.h"
#include "drivers/kohler/tsc800_follower.h"
#include "drivers/kohler/tsc800_keypad.h"
#include "drivers/kohler/tsc800_memory.h"

struct tsc800_state {
    struct keypad keypad;
    struct tsc800_blocks blocks;
    struct follower follower;
    struct tsc800_memory memory; /* shared by the keypad and the follower */
};

static inline struct tsc800_state *tsc800_state(const struct unit *unit)
{
    return unit->state;
}
