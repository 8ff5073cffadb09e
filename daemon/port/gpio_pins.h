/* The 2-wire link on two lines of a GPIO chip. */
#pragma once

#include "daemon/port/medium.h"

extern const struct medium gpio_pins;
