/* Modbus RTU, on a serial port or through a serial server. */
#pragma once

#include "daemon/link/transfer.h"

extern const struct link_protocol rtu_link;
