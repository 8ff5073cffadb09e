/* Modbus requests, and what a reply to each must look like, apart from RTU or TCP framing. */
#pragma once

#include "common/buffer.h"
#include "protocols/transaction.h"

enum {
    FC_READ_COILS = 1,
    FC_READ_DISCRETE = 2,
    FC_READ_HOLDING = 3,
    FC_READ_INPUT = 4,
    FC_WRITE_COIL = 5,
    FC_WRITE_REGISTER = 6,
    FC_LOOPBACK = 8,
    FC_WRITE_COILS = 15,
    FC_WRITE_REGISTERS = 16,
    FC_EXCEPTION = 0x80,
};

enum {
    EXCEPTION_FUNCTION = 1,
    EXCEPTION_ADDRESS = 2,
    EXCEPTION_VALUE = 3,
    EXCEPTION_DEVICE = 4,
    EXCEPTION_STILL_WORKING = 5,
    EXCEPTION_BUSY = 6,
    EXCEPTION_NO_PATH = 10,
    EXCEPTION_NO_TARGET = 11,
};

enum { MAX_READ_REGISTERS = 125, MAX_READ_BITS = 2000, MAX_WRITE_REGISTERS = 123, PDU_WRITE_DATA_AT = 6 };

/* The names of the four tables, NULL-ended; a table's index plus one is the function that reads it. */
extern const char *const modbus_tables[];

struct request pdu_read(unsigned function, unsigned address, unsigned count);
struct request pdu_write_coil(unsigned address, bool on);
struct request pdu_write_coils(unsigned address, bool on); /* one coil, by function 15 */
struct request pdu_write_register(unsigned address, unsigned value);
struct request pdu_write_registers(unsigned address, const uint8_t *data, unsigned count);
struct request pdu_write_word(unsigned address, unsigned value); /* one register, by function 16 */
struct request pdu_loopback(void);

static inline bool function_reads(unsigned function)
{
    return function >= FC_READ_COILS && function <= FC_READ_INPUT;
}

static inline bool function_reads_bits(unsigned function)
{
    return function == FC_READ_COILS || function == FC_READ_DISCRETE;
}

static inline bool exception_is_passing(unsigned code)
{
    return code == EXCEPTION_STILL_WORKING || code == EXCEPTION_BUSY;
}

/* A gateway's word that the unit behind it said nothing. */
static inline bool exception_is_silence(unsigned code)
{
    return code == EXCEPTION_NO_PATH || code == EXCEPTION_NO_TARGET;
}

/* Bytes of data in the reply to a read. */
static inline size_t read_size(unsigned function, unsigned count)
{
    return function_reads_bits(function) ? (count + 7) / 8 : 2 * count;
}

/* Whether a request is anything but a read or a loopback. */
bool pdu_writes(const struct request *request);

/* The length of the PDU that answers the request with success. */
size_t pdu_reply_length(const struct request *request);

/* Whether a PDU of that length, or a two-byte exception, answers the request. Fills `reply` if so. */
bool pdu_accept(const struct request *request, const uint8_t *pdu, size_t length, struct reply *reply);

/* "exception 2 (illegal data address)" */
const char *exception_text(unsigned code);

/* Appends what a request asks for, without its password. */
void pdu_describe(const struct request *request, struct buffer *out);
