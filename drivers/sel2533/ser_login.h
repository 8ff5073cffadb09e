/* Logging in at Access Level 1. Wrong passwords suspend access and raise an alarm, so one rejection ends it.
 */
#pragma once

#include "drivers/driver.h"
#include "protocols/sel_ascii.h"

struct ser_login {
    enum sel_prompt prompt;  /* the last one seen */
    unsigned passwords_sent; /* since the last success */
    bool rejected;
    bool is_another_unit; /* its answer to ID did not have the expected name */
    const char *given_up; /* why, or NULL */
    nanos retry_at;
};

/* The unit's state must begin with a struct ser_login. */
extern const struct session ser_session;
