/* The 2-wire link on a serial port's modem lines. An asserted line counts as high. */
#pragma once

#include "daemon/port/medium.h"

extern const struct medium modem_pins;
