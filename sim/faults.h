/* What a line can be told to do wrong, and when. */
#pragma once

#include "sim/verbs.h"

enum fault_kind {
    FAULT_ECHO,
    FAULT_STRAY_BEFORE,
    FAULT_STRAY_AFTER,
    FAULT_PIECES,
    FAULT_LATE,
    FAULT_SLOW,
    FAULT_LOSE_REQUEST,
    FAULT_LOSE_REPLY,
    FAULT_CORRUPT,
    FAULT_POWER_CUT,
    FAULT_RESET,
    FAULT_IGNORE,
    FAULT_ACT_LATE,
    FAULT_EXCEPTION,
    FAULT_MASTER_CUTS_IN,
    FAULT_CLIENT_CUTS_IN,
    FAULT_KINDS,
};

enum { ANY_ADDRESS = -1 };

struct fault {
    int64_t remaining;
    double probability;
    int64_t argument[2];
    int64_t function;                /* 0 for any */
    const struct sim_device *device; /* NULL for any */
    int64_t address;                 /* ANY_ADDRESS for any */
    bool operations_only, logins_only;
};

/* The transaction that a fault might hit. */
struct occasion {
    uint8_t function;
    uint16_t address;
    const struct sim_device *device;
    bool operation, login;
};

extern const struct verb fault_verbs[];

/* Returns the fault if it happens this time, or NULL. */
const struct fault *fault_strikes(struct sim_line *line, enum fault_kind kind,
                                  const struct occasion *occasion);
