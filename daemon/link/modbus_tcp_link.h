/* Modbus TCP, to a gateway or straight to a device. */
#pragma once

#include "daemon/link/transfer.h"

extern const struct link_protocol modbus_tcp_link;
