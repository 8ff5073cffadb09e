/* A serial server or a Modbus TCP gateway. */
#pragma once

#include "daemon/port/medium.h"

extern const struct medium serial_server;
