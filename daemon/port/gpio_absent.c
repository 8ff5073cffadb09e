/* Stands in for gpio_pins.c in a build without libgpiod. */
#include "daemon/port/port.h"

static void refuse(struct port *port)
{
    port_fail(port, "this cimd was built without GPIO support; install libgpiod-dev and build it again");
}

const struct medium gpio_pins = {refuse};
