/* Hands a Modbus request to the devices that it addresses, and frames the reply. */
#pragma once

#include "sim/device.h"

enum { TCP_HEADER = 6, CRC_LENGTH = 2 };

/* The first device that the request addresses, powered or not. NULL for a broadcast. */
struct sim_device *units_find(const struct sim_line *line, const struct exchange *exchange);

/* Lets each of them act. Returns the one whose reply is now in the exchange, or NULL. */
struct sim_device *units_serve(struct sim_line *line, struct exchange *exchange, nanos now);

/* How long a frame with this many bytes from the function code on takes on the wire. */
nanos units_frame_time(const struct sim_line *line, size_t length);

/* Appends an RTU frame. */
void units_frame(struct burst *burst, uint8_t unit, const uint8_t *message, size_t length);
