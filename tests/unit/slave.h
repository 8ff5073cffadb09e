/* A Modbus unit that is only four tables, for the rig's far end, and assertions on the points it yields. */
#pragma once

#include "tests/unit/rig_orders.h"

extern struct slave {
    uint16_t coils[0x10000], discretes[0x10000], holding[0x10000], inputs[0x10000];
    bool keeps_writes;
    struct {
        const char *request, *reply; /* in hexadecimal without the CRC; "" is silence */
    } exact[12];                     /* they go before the tables */
} slave;

/* Starts the rig with a device that is answered from tables of zeros. */
void slave_start(const struct driver *driver, const char *device);
responder slave_respond;

void slave_set_text(unsigned address, const char *text);

/* Sets holding registers from bytes in hexadecimal. */
void slave_set(unsigned address, const char *bytes);

/* A point's value as JSON if it is good, else its quality. */
const char *shown(const char *name);

/* Carries a command out, and returns the requests other than reads that it took, each after a |. */
const char *written(const char *point, const char *value);

/* Unit 1's holding registers with these bytes must read as `json`, and writing `text` must send just them. */
void assert_round_trip(const char *point, unsigned address, const char *bytes, const char *json,
                       const char *text);

#define assert_shows(point, expected) \
    assert_string_equal(textf("%s %s", point, shown(point)), textf("%s %s", point, expected))
#define assert_reads(point, expected) (rig_read(point), assert_shows(point, expected))
#define assert_sent(request) assert_contains(rig.requests.data, textf("\n%s\n", request))

/* Of the flags whose names match the pattern, those that are true, each after a space. */
const char *raised_flags(const char *pattern);
