/* What becomes of one request of the master: the line's faults, the devices' deeds, and the reply. */
#pragma once

#include "sim/line.h"

void modbus_request_handle(struct sim_line *line, const uint8_t *frame, size_t length);
