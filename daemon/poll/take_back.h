/* Taking back what an order staged in a device and did not use. */
#pragma once

#include "daemon/poll/station.h"

bool take_back_is_pending(const struct station *station);

/* The next write, if there is one now. */
bool take_back_request(struct station *station, struct request *request);

/* Tells the driver of the reply to a step or a take-back. */
void take_back_note_reply(const struct exchange *exchange);
