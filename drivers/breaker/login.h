/*
 * The module's two passwords. A wrong one is acknowledged like a right one; only the next read tells.
 * Polling holds level 1, because an open level 2 lets any master on the line trip the breaker.
 */
#pragma once

#include "drivers/driver.h"

enum level { POLLING, CONTROLLING, LEVELS };

struct password {
    bool configured;
    uint16_t value;
    uint16_t other; /* differs from `value` after a change: the module may hold either */
    bool on_trial;  /* it has been changed, and neither value has been seen to work since */
    unsigned rejections;
    nanos retry_at;
};

enum login_phase {
    LOGIN_NONE,
    LOGIN_UNKNOWN, /* the module may be at either level */
    LOGIN_SENT,    /* acknowledged, which proves nothing */
    LOGIN_WORKS,
};

struct login {
    struct password passwords[LEVELS];
    enum login_phase phase;
    enum level level; /* of LOGIN_SENT and LOGIN_WORKS */
    bool was_refused; /* the last login drew an exception, so an older one may still be open */
};

extern const struct session breaker_session;

void breaker_login_check(struct catalog *catalog, const struct secret passwords[LEVELS]);
void breaker_login_start(struct unit *unit);
void breaker_login_returned(struct unit *unit);

/* Begins a plan with the level 2 login. */
planner breaker_plan_level_2;

/* The two commands that change a password. */
planner breaker_plan_password;
void breaker_password_sent(struct unit *unit, const struct order *order);
enum proof breaker_judge_password(struct unit *unit, struct order *order, const char **reason);
