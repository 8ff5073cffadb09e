/*
 * Finds the reply to one Modbus RTU request in whatever the line delivers. Frames are told by length
 * and CRC, never by silence, so pieces, stray bytes, an echo and other units' replies do no harm.
 */
#pragma once

#include "protocols/modbus_pdu.h"

enum { RTU_MAX = 256, RTU_OVERHEAD = 3, RTU_EXCEPTION_LENGTH = 5 };

/* Whether the adapter hears its own requests. */
enum echo {
    ECHO_UNKNOWN,
    ECHO_PRESENT,
    ECHO_ABSENT, /* as observed: it may yet appear */
    ECHO_NEVER,  /* as configured */
};

struct rtu_receiver {
    const struct request *request;
    enum echo echo;
    uint8_t sent[RTU_MAX];
    size_t sent_length, reply_length;
    uint8_t heard[4 * RTU_MAX];
    size_t heard_length;
    size_t cursor;                 /* no reply begins before this */
    size_t echo_start, echo_end;   /* equal while no echo was heard */
    size_t frame_start, frame_end; /* of the reply, once it is found */
};

uint16_t rtu_crc(const uint8_t *bytes, size_t length);

/* Both return the frame's length. rtu_seal appends the CRC to `length` bytes. */
size_t rtu_frame(const struct request *request, uint8_t frame[RTU_MAX]);
size_t rtu_seal(uint8_t *frame, size_t length);

/* The request must outlive the wait for its reply. */
void rtu_expect(struct rtu_receiver *receiver, const struct request *request, enum echo echo);

/* Returns true, and fills `reply`, once the reply is whole. Bytes beyond the buffer are dropped. */
bool rtu_feed(struct rtu_receiver *receiver, const uint8_t *bytes, size_t length, struct reply *reply);

/* Gives up waiting, and says what was heard instead. */
struct reply rtu_finish(struct rtu_receiver *receiver);

/* Whether success is answered by a copy of the request, which only its place tells from an echo. */
bool rtu_reply_repeats_request(const struct rtu_receiver *receiver);

/* Whether something that may be the reply has begun. */
bool rtu_reply_begun(const struct rtu_receiver *receiver);

/* The fewest further bytes that could complete the reply. */
size_t rtu_missing(const struct rtu_receiver *receiver);

/* Whether all that was heard is the reply itself with a byte or two spoilt, so that no other is to come. */
bool rtu_reply_is_spoilt(const struct rtu_receiver *receiver);

/* Bytes heard that were neither the echo nor the reply. */
size_t rtu_stray(const struct rtu_receiver *receiver);
