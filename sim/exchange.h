/* One Modbus request as a device sees it, and the reply that it builds. */
#pragma once

#include "sim/types.h"

enum function {
    READ_COILS = 1,
    READ_DISCRETES = 2,
    READ_HOLDING = 3,
    READ_INPUTS = 4,
    WRITE_COIL = 5,
    WRITE_REGISTER = 6,
    DIAGNOSE = 8,
    WRITE_COILS = 15,
    WRITE_REGISTERS = 16,
};

/* The positive ones are exception codes. */
enum verdict {
    SILENCE = -1,
    ANSWERED,
    BAD_FUNCTION,
    BAD_ADDRESS,
    BAD_VALUE,
    DEVICE_ERROR,
    STILL_WORKING,
    DEVICE_BUSY
};

/* What a device does with a write that it has no cause to refuse. */
enum handling { CARRIED_OUT, ONLY_ACKNOWLEDGED, PUT_OFF };

enum { COIL_ON = 0xff00, MAX_PDU = 253 };

struct exchange {
    uint8_t unit, function;
    const uint8_t *request; /* from the function code on, without the CRC */
    size_t request_length;
    uint16_t address, count; /* functions 5 and 6 have a count of 1 */
    const uint8_t *data;     /* what is to be written */
    bool from_other;         /* a second master or another client sent it */
    bool from_client;
    enum handling handling;
    nanos put_off_for;
    bool accepted_earlier; /* under the login of that time */

    uint8_t reply[MAX_PDU];
    size_t reply_length;
    size_t piece; /* the device pauses after each piece of this many bytes */
    nanos pause;
    bool operation, expected_broadcast;
    bool collided; /* with the reply of another unit at the same address */
};

static inline uint16_t word_at(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static inline uint16_t word_of(int64_t high, int64_t low)
{
    return (uint16_t)((high & 0xff) << 8 | (low & 0xff));
}

static inline void put_word(uint8_t *bytes, uint16_t word)
{
    bytes[0] = (uint8_t)(word >> 8);
    bytes[1] = (uint8_t)word;
}

static inline uint16_t written_word(const struct exchange *exchange, size_t index)
{
    return word_at(exchange->data + 2 * index);
}

uint16_t frame_check(const uint8_t *bytes, size_t length);

/* Register `index` of a text, first character in the high byte, padded with NULs. */
uint16_t text_register(const char *text, size_t index);

void exchange_open(struct exchange *exchange, uint8_t unit, const uint8_t *request, size_t length);

/* The table that a read or write function works on. */
enum sim_table exchange_table(const struct exchange *exchange);

/* Whether counts and coil values are within what the Modbus standard allows. */
bool exchange_is_well_formed(const struct exchange *exchange);

bool exchange_writes(const struct exchange *exchange);
bool exchange_covers(const struct exchange *exchange, unsigned address);

/* The size of what is read or written. */
size_t exchange_data_bytes(const struct exchange *exchange);

void answer_exception(struct exchange *exchange, uint8_t code);

/* The usual reply to a write. */
enum verdict answer_write(struct exchange *exchange);

/* Function 8, of which only "return query data" is known. */
enum verdict answer_diagnosis(struct exchange *exchange);
