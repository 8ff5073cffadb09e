/* The commands that the day's operators give, and what each must do to a model, by the manuals. */
#pragma once

#include "tests/day/truth.h"

struct command {
    enum family family;
    const char *name;
    const char *value; /* a pattern for dice_expand(), or NULL */
    unsigned weight;

    /* Its own frame. A function of 0 is a BLOCK telegram, or a reset. */
    uint8_t function;
    uint16_t address;
    uint16_t fixed_word;       /* the first word written, if the value does not give it */
    bool value_is_word;        /* the value gives it: a number, or a flag on a coil */
    unsigned setting, channel; /* counting from 1, or 0 */

    const char *point, *state; /* what shows it afterwards, if anything; without a state, its value */
    bool protective, saves_first;

    /* Whether a model that has just carried the frame out did what was asked. Without it, it did. */
    bool (*took)(const struct command *command, struct sim_device *model, const char *value);
};

const struct command *command_any(enum family family);
const struct command *command_named(enum family family, const char *name);

/* Whether this write, which is an operation, is the command's own. */
bool command_is_frame(const struct command *command, const char *value, const uint8_t *request,
                      size_t length);

/* Whether the model is in the state asked for. False if nothing shows that. */
bool command_is_shown(const struct command *command, const char *value, struct sim_device *model);
