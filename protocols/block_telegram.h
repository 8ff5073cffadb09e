/*
 * The telegram of BLOCK's 2-wire link, as a series of half bits. We clock a start bit and then whole
 * bytes out on S1 in Manchester code; the unit answers bit for bit on S2, and ends with a stop bit.
 */
#pragma once

#include "protocols/transaction.h"

enum { TELEGRAM_SHORT = 2, TELEGRAM_LONG = 11, TELEGRAM_CHANNELS = 8 };

/* The bytes that we send. */
enum { TELEGRAM_SWITCHES = 0, TELEGRAM_CONFIG = 1, TELEGRAM_SELECTORS = 3 };

/* The bytes that the unit sends. */
enum { TELEGRAM_ON = 0, TELEGRAM_ERROR = 1, TELEGRAM_VOLTAGE = 2, TELEGRAM_VALUES = 3 };

enum {
    CONFIG_APPLY = 0x80,
    CONFIG_LONG = 0x40,
    CONFIG_QUERY_SELECTORS = 0x20,
    CONFIG_SET_SELECTORS = 0x10,
};

struct telegram {
    uint8_t out[TELEGRAM_LONG];
    uint8_t in[TELEGRAM_LONG + 1]; /* the reply's bytes, then the level of the stop bit */
    size_t length;
    bool start_bit;
    uint8_t guarded;     /* channels */
    uint8_t expected[2]; /* their bits in the first two bytes of the reply */
    bool last_bit, high_between_bits;
    bool unsteady; /* S2 was high between two low bits */
};

/* A request of no bytes is the long pulse that resets tripped channels. */
struct request telegram_reset(void);

/* `selectors` is NULL, or one position for each channel. */
struct request telegram_request(uint8_t switches, uint8_t config, const uint8_t *selectors);

/*
 * The unit reports its channels while we are still sending. With a guard, the telegram is broken off as soon
 * as one of `channels` is not as expected in the first byte, or in the second.
 */
void telegram_guard(struct request *request, uint8_t channels, uint8_t on, uint8_t error);

/* Whether the unit would change anything for it. */
bool telegram_operates(const struct request *request);

void telegram_begin(struct telegram *telegram, const struct request *request);

/* The half bits that we drive. The stop bit is sampled one half bit after the last of them ends. */
unsigned telegram_halves(const struct telegram *telegram);

/* The level of S1 during a half bit; low after the last. */
bool telegram_level(const struct telegram *telegram, unsigned half);

/* Takes the level of S2 at the start of a half bit. Those in the middle of a bit are its value. */
void telegram_sample(struct telegram *telegram, unsigned half, bool level);

/* Whether all that has been sampled so far lets the telegram go on. */
bool telegram_guard_holds(const struct telegram *telegram);

/*
 * Tells an answer from a line that is stuck, that floats, or that only mirrors S1. The data ends with the
 * stop bit's level.
 */
struct reply telegram_reply(const struct telegram *telegram);

/* The data is the two bytes of states. Bits that were not sampled are as the guard expected them. */
struct reply telegram_abandoned(const struct telegram *telegram);
