/* A serial port, set up and written through libmodbus. Also the virtual pins, which are a pseudo-terminal. */
#pragma once

#include "daemon/port/medium.h"

extern const struct medium serial_port, virtual_pins;
