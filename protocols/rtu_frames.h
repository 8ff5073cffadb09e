/* Recognises frames that were not asked for: those of another master, and replies that come unbidden. */
#pragma once

#include "protocols/rtu.h"

/* Whether the bytes begin with a frame of this length whose CRC is right. */
bool rtu_begins_with_frame(const uint8_t *bytes, size_t available, size_t length);

/* The length of the valid request, or reply, that the bytes begin with; or 0. An acknowledgement is both. */
size_t rtu_request_length(const uint8_t *bytes, size_t available);
size_t rtu_reply_length(const uint8_t *bytes, size_t available);

/* The request in a frame that rtu_request_length() has accepted. */
struct request rtu_request_of(const uint8_t *frame, size_t length);
