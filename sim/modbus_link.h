/* Finds the Modbus requests in what the master sends. */
#pragma once

#include "sim/line.h"

extern const struct link modbus_link;
