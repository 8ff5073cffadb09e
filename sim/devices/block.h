/* The state of a BLOCK electronic circuit breaker, shared by its channels and its two-wire link. */
#pragma once

#include "sim/device.h"

enum { BLOCK_CHANNELS = 8, SHORT_TELEGRAM = 2, LONG_TELEGRAM = 11, MAX_EDGES = 2 * (1 + 8 * LONG_TELEGRAM) };
enum { CONFIG_APPLY = 0x80, CONFIG_LONG = 0x40, CONFIG_QUERY_SELECTORS = 0x20, CONFIG_SET_SELECTORS = 0x10 };
enum s2_fault { S2_FREE, S2_LOW, S2_HIGH };

enum current_bytes { CURRENTS_MEASURED, CURRENTS_ZERO, CURRENTS_ONES, CURRENTS_GARBAGE };

struct edge {
    struct moment when;
    int half_bits; /* since the telegram's first edge */
};

struct block_wire {
    bool s1, s2, shown; /* logical levels: what the unit sees, what it drives, what the master sees */
    struct moment s1_since;
    bool receiving, reset_pending, cut;
    struct edge edges[MAX_EDGES];
    size_t edge_count;
    nanos half_bit, rested_at;
    uint8_t received[LONG_TELEGRAM], sending[LONG_TELEGRAM];
    nanos s2_changes_at, stop_ends_at;
    bool next_s2;
};

struct block {
    struct sim_device device;
    int64_t channels, nominal_volts;
    bool long_telegram, virtual_selector;

    uint8_t was_on; /* before the last telegram that switched */
    uint8_t on, tripped, voltage, garbage[LONG_TELEGRAM];
    uint8_t currents[BLOCK_CHANNELS], selectors[BLOCK_CHANNELS];
    int64_t telegrams, dropped, applies, resets, recloses;

    int s2_fault, cut_after; /* cut_after is a number of bits, or 0 */
    bool stop_bit_high;
    int trip_channel, trip_bit; /* in the next telegram, after that many bits; 0 for none */
    int misread_bit, misread_times, misheard_bit;

    /* Where the manual is silent. */
    bool latches_errors, spares_tripped;
    enum current_bytes current_bytes;
    nanos jitter;
    struct block_wire wire;
};
