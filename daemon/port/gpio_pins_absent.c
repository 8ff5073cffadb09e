/* Stands in for gpio_pins.c in a build without libgpiod. */
#include "daemon/port/gpio_pins.h"

static void *refuse(struct attempt *attempt)
{
    buffer_puts(&attempt->failure,
                "this cimd was built without GPIO support; install libgpiod-dev and build it again");
    return NULL;
}

const struct medium gpio_pins = {.open = refuse};
