/* What one reply says of a switch, in terms of its prime source and its standby, whichever is which. */
#pragma once

#include "drivers/driver.h"

/* What the status says of one source, in the manual's order. Statuses 0 to 13 name a step instead. */
enum source_condition {
    SOURCE_AUTO,
    SOURCE_FAILED,
    SOURCE_NORMAL,
    SOURCE_OFFLOAD_TEST,
    SOURCE_ONLOAD_TEST,
    SOURCE_READY,
    SOURCE_RUNNING,
    SOURCE_STARTING,
    SOURCE_SWITCH_OFF,
    SOURCE_UNTOLD,
};

/* Why the standby is called for. These are stored: only ever append. */
enum cause { CAUSE_NONE, CAUSE_OFFLOAD_TEST, CAUSE_ONLOAD_TEST, CAUSE_OUTAGE, CAUSE_COUNT };

struct scene {
    bool valid;
    unsigned prime; /* 0 for source 1 */
    unsigned test_mode;
    unsigned prime_faults, standby_faults; /* four bits each, as in TSC_FAULTS */
    enum source_condition prime_condition, standby_condition;
    bool prime_failed, transfer_failed;
    bool standby_called; /* its start output is on */
    bool standby_is_up;  /* the controller finds its voltage and frequency good */
    bool on_prime, on_standby;

    /* Of the standby, if the reply has them. */
    bool measured;
    unsigned lowest_volts, highest_volts, decihertz;
};

/* `registers` begin at TSC_VALID, as every block does. */
struct scene scene_of(const uint8_t *registers, size_t length);

enum cause scene_test(const struct scene *scene);

/* An outage outranks a test. */
enum cause scene_cause(const struct scene *scene);
