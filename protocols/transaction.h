/* A request and its reply, whatever the link that carries them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { REQUEST_MAX = 253 };

struct request {
    uint8_t unit;
    bool broadcast; /* goes to every unit, and draws no reply */
    uint8_t length;
    uint8_t secret_from; /* the bytes from this index on are a password; 0 if none are */
    bool any_byte_count; /* Modbus: the reply's byte count may be wrong, so only its length and CRC judge */
    uint8_t bytes[REQUEST_MAX]; /* a Modbus PDU, a line of text, or a telegram */
};

enum result {
    RESULT_OK,
    RESULT_TIMEOUT,     /* silence */
    RESULT_BAD_FRAME,   /* bytes, but no valid frame */
    RESULT_WRONG_REPLY, /* a valid frame that does not answer the request */
    RESULT_EXCEPTION,   /* the unit said no */
    RESULT_LINK,        /* the port was lost */
    RESULT_ABANDONED,   /* we broke the request off before the unit could act on it */
    RESULT_COUNT,
};

/* As the socket spells them, NULL-ended. */
extern const char *const result_names[];

struct reply {
    enum result result;
    uint8_t exception;   /* with RESULT_TIMEOUT, that of a gateway which reported the silence, or 0 */
    const uint8_t *data; /* the values read, without any header */
    size_t length;
    const char *flaw; /* with RESULT_WRONG_REPLY: what is wrong with it, if that is known */
};

static inline bool reply_heard(const struct reply *reply)
{
    return reply->result == RESULT_OK || reply->result == RESULT_EXCEPTION;
}

static inline uint16_t get_be16(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static inline void put_be16(uint8_t *bytes, unsigned value)
{
    bytes[0] = (uint8_t)(value >> 8);
    bytes[1] = (uint8_t)value;
}
