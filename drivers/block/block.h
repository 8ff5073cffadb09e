/* The blocks, settings and state that the parts of the BLOCK driver share. */
#pragma once

#include "drivers/driver.h"
#include "protocols/block_telegram.h"

/* STATES is the short telegram; the others are long ones. */
enum { STATES, MEASUREMENTS, SELECTORS, BLOCKS };

enum { POSITIONS = 8, POSITION_MASK = POSITIONS - 1 };

struct block_settings {
    int channel_choice, variant;
    bool long_telegram, currents, virtual_selector, overcurrent_stays_on;
    const struct node *rating_list;
};

/* Amperes at each position of the selector. */
struct ratings {
    double amperes[POSITIONS];
    unsigned count;
};

/* The first two bytes of a reply, with channel 1 in bit 0. */
struct channel_states {
    uint8_t on, error;
};

/* What two telegrams have last agreed on. */
struct agreed {
    struct channel_states states;
    uint8_t selectors[TELEGRAM_CHANNELS];
};

/* polling.c alone writes it. */
struct polling {
    struct agreed agreed;
    struct channel_states heard; /* in the last telegram of any kind */
    bool stop_bit_seen, last_had_stop_bit;
    bool needs_voltage; /* to tell a unit with every channel off from no unit */
    struct history {
        uint8_t telegrams[2][TELEGRAM_LONG]; /* the last two, newest first */
        unsigned count, disagreements;
        uint16_t agreed_bytes; /* a bit for each byte of the newest */
    } history[BLOCKS];
};

/* commands.c alone writes it. */
struct last_command {
    struct agreed before;
    uint8_t interrupted_by; /* the channels whose bits made us break the telegram off */
    char reason[400];
};

struct block_state {
    struct polling polling;
    struct last_command command;
};

extern const struct driver block_driver;

static inline unsigned channel_count(const struct block_settings *settings)
{
    return 2u << settings->channel_choice;
}

static inline uint8_t all_channels(const struct block_settings *settings)
{
    return (uint8_t)((1u << channel_count(settings)) - 1);
}

static inline uint8_t tripped_channels(struct channel_states states)
{
    return states.error & (uint8_t)~states.on;
}

static inline uint8_t overloaded_channels(struct channel_states states)
{
    return states.error & states.on;
}
