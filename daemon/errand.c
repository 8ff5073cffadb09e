#include "daemon/errand.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "common/arena.h"
#include "common/thread.h"

enum { RETRY_MS = 100 };

struct errand {
    void (*work)(void *context);
    void (*done)(void *context);
    void *context;
    uv_timer_t retry; /* while the system has no thread to spare */
    uv_async_t finished;
    atomic_bool has_worked; /* hands the context back; libuv does not promise that of a signal */
};

static void *run(void *context)
{
    struct errand *errand = context;
    errand->work(errand->context);
    errand->has_worked = true;
    uv_async_send(&errand->finished);
    return NULL;
}

static void try_to_start(uv_timer_t *retry)
{
    if (!thread_start(run, retry->data))
        uv_timer_start(retry, try_to_start, RETRY_MS, 0);
}

static void free_errand(uv_handle_t *handle)
{
    free(handle->data);
}

static void close_timer(uv_handle_t *handle)
{
    struct errand *errand = handle->data;
    uv_close((uv_handle_t *)&errand->retry, free_errand);
}

static void on_finished(uv_async_t *finished)
{
    struct errand *errand = finished->data;
    if (!errand->has_worked)
        return;
    uv_close((uv_handle_t *)finished, close_timer);
    errand->done(errand->context);
}

void errand_start(uv_loop_t *loop, void (*work)(void *context), void (*done)(void *context), void *context)
{
    struct errand *errand = must_alloc(sizeof *errand);
    *errand = (struct errand){.work = work, .done = done, .context = context};
    uv_timer_init(loop, &errand->retry);
    uv_async_init(loop, &errand->finished, on_finished);
    errand->retry.data = errand->finished.data = errand;
    try_to_start(&errand->retry);
}
