#include "daemon/socket/users.h"

#include <stdlib.h>
#include <string.h>

#include "common/arena.h"
#include "common/clock.h"
#include "daemon/errand.h"
#include "daemon/user_directory.h"

/* A trip matters more than the name in its record, which has the user's number anyway. */
enum { PATIENCE_MS = 1000 };

/* A name that is older is still used, while the directory is asked again. */
#define NAME_LIFETIME MINUTE

enum { NAME_SIZE = 64 };

struct user {
    struct user *next;
    uid_t uid;
    char name[NAME_SIZE];
    bool settled; /* nobody waits for the name any more */
    struct name_waiter *waiters;
    uv_timer_t patience;

    bool asking;
    nanos ask_again_at;
    char answer[NAME_SIZE]; /* the errand's, while we are asking */
};

struct users {
    uv_loop_t *loop;
    struct user *first;
};

static struct user *find_or_add(struct users *users, uid_t uid)
{
    for (struct user *user = users->first; user; user = user->next)
        if (user->uid == uid)
            return user;
    struct user *user = must_alloc(sizeof *user);
    *user = (struct user){.next = users->first, .uid = uid};
    users->first = user;
    snprintf(user->name, sizeof user->name, "%u", uid);
    uv_timer_init(users->loop, &user->patience);
    user->patience.data = user;
    return user;
}

static void settle(struct user *user)
{
    user->settled = true;
    uv_timer_stop(&user->patience);
    while (user->waiters) {
        struct name_waiter *waiter = user->waiters;
        user->waiters = waiter->next;
        waiter->ready(waiter->context);
    }
}

static void on_overdue(uv_timer_t *patience)
{
    settle(patience->data);
}

static void ask_directory(void *context)
{
    struct user *user = context;
    if (!user_directory_name(user->uid, user->answer, sizeof user->answer))
        *user->answer = '\0';
}

static void on_answer(void *context)
{
    struct user *user = context;
    user->asking = false;
    if (*user->answer) {
        memcpy(user->name, user->answer, sizeof user->name);
        user->ask_again_at = monotonic_now() + NAME_LIFETIME;
    }
    settle(user);
}

void users_await_name(struct users *users, uid_t uid, struct name_waiter *waiter)
{
    struct user *user = find_or_add(users, uid);
    if (!user->asking && monotonic_now() >= user->ask_again_at) {
        user->asking = true;
        errand_start(users->loop, ask_directory, on_answer, user);
    }
    if (user->settled) {
        waiter->ready(waiter->context);
        return;
    }
    if (!user->waiters)
        uv_timer_start(&user->patience, on_overdue, PATIENCE_MS, 0);
    struct name_waiter **tail = &user->waiters;
    while (*tail)
        tail = &(*tail)->next;
    *tail = waiter;
    waiter->next = NULL;
}

const char *users_name(struct users *users, uid_t uid)
{
    return find_or_add(users, uid)->name;
}

struct users *users_create(uv_loop_t *loop)
{
    struct users *users = must_alloc(sizeof *users);
    users->loop = loop;
    return users;
}

void users_close(struct users *users)
{
    for (struct user *user = users->first; user; user = user->next) {
        settle(user);
        uv_close((uv_handle_t *)&user->patience, NULL);
    }
}

void users_free(struct users *users)
{
    while (users->first) {
        struct user *user = users->first;
        users->first = user->next;
        free(user);
    }
    free(users);
}
