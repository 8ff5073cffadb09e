/* The names of those who give commands. The user directory is asked on an errand, and its answers are kept.
 */
#pragma once

#include <stdbool.h>
#include <sys/types.h>
#include <uv.h>

struct users;

struct name_waiter {
    struct name_waiter *next;
    void (*ready)(void *context);
    void *context;
};

struct users *users_create(uv_loop_t *loop);

/* Ends every wait. Once the loop has run out, users_free() may follow. */
void users_close(struct users *users);
void users_free(struct users *users);

/* Calls `ready` once the name is known or the directory has had a second, perhaps before this returns. */
void users_await_name(struct users *users, uid_t uid, struct name_waiter *waiter);

/* The user's number, if there is no name for it. */
const char *users_name(struct users *users, uid_t uid);
