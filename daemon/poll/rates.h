/*
 * The one rule by which a line is shared. Each block is read at a rate that goes with the square root of its
 * weight over its cost, but no faster than its period. That gives the least weighted mean age.
 */
#pragma once

#include "daemon/config/device_config.h"

struct rate {
    struct rate *next;
    nanos cost;        /* of one reading, in the line's time */
    nanos period;      /* NEVER if it is read only when someone asks */
    unsigned requests; /* that one reading takes */
    float weight;
    float stride; /* its interval on a full line, over the line's pace */
};

/* As `cimd --check` assumes it, before anything is measured. */
struct rate rate_assumed(const struct port_config *port, const struct device_config *device,
                         const struct block_def *block);

void rate_set_cost(struct rate *rate, nanos cost);

struct share {
    double pace;        /* 0 if every period can be kept */
    nanos longest_cost; /* of any one request */
};

/* The pace at which the blocks of a list just fill the line. */
struct share rates_share(const struct rate *list);

nanos rate_interval(const struct rate *rate, struct share share);

/* The most that a healthy line leaves between two readings: it may be busy with its longest request. */
nanos rate_longest_gap(const struct rate *rate, struct share share);
