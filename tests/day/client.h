/* One connection to the daemon, with one request at a time. */
#pragma once

#include "daemon/site/site.h"
#include "tests/day/plant.h"

struct client {
    struct raw_read raw;
    enum { NO_REQUEST, ORDER_REQUEST, READ_REQUEST, RAW_REQUEST } request;
    uint64_t generation, ticket;
    struct line *line;
    char device[48];
    char outcome[16], token[TOKEN_SIZE], reason[200]; /* the outcome is empty if there was no answer */
};

/* The daemon must be running for these four. */
void client_select(struct client *client, const char *point, const char *value);
void client_operate(struct client *client, const char *point, const char *value);
/* Of all the device's points if `point` is NULL. */
void client_read(struct client *client, const struct item *item, const char *point);
void client_read_raw(struct client *client, const struct item *neighbour, uint8_t unit, nanos timeout);

bool client_is_waiting(struct client *client);
void client_leave(struct client *client);
