#include "daemon/history/keeper.h"

#include <errno.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/text.h"
#include "common/thread.h"
#include "daemon/history/upkeep.h"

struct keeper {
    struct archive *archive;
    struct recorder *recorder;
    struct upkeep upkeep;
    char upkeep_error[HISTORY_ERROR_SIZE];

    uv_async_t *returned;
    sem_t handed_over;
    struct round *_Atomic round; /* NULL while the loop has it */
};

static void keep_up(struct keeper *keeper, struct round *round)
{
    enum upkeep_result result = upkeep_step(&keeper->upkeep, keeper->archive, round->limits, round->now);
    round->upkeep_is_due = result == UPKEEP_MORE;
    snprintf(keeper->upkeep_error, sizeof keeper->upkeep_error, "%s",
             result == UPKEEP_FAILED ? archive_error(keeper->archive) : "");
}

static void work(struct keeper *keeper, struct round *round)
{
    unsigned writes = recorder_writes(keeper->recorder);
    struct note note;
    for (size_t offset = 0; inbox_next(&round->inbox, &offset, &note);)
        recorder_take(keeper->recorder, &note);
    buffer_clear(&round->inbox);
    if (recorder_writes(keeper->recorder) != writes)
        round->upkeep_is_due = true;
    if (round->query)
        lookup_run(keeper->archive, keeper->recorder, round->query, round->page);
    else if (round->upkeep_is_due && round->limits.enabled && !round->last)
        keep_up(keeper, round);
    const char *error = recorder_error(keeper->recorder);
    text_printable(round->error, sizeof round->error, *error ? error : keeper->upkeep_error,
                   HISTORY_ERROR_SIZE);
}

static void free_parts(struct keeper *keeper)
{
    upkeep_free(&keeper->upkeep);
    recorder_free(keeper->recorder);
    archive_free(keeper->archive);
}

static void *run(void *context)
{
    struct keeper *keeper = context;
    for (;;) {
        while (sem_wait(&keeper->handed_over) < 0 && errno == EINTR)
            continue;
        struct round *round = keeper->round;
        work(keeper, round);
        if (round->last)
            break;
        keeper->round = NULL;
        uv_async_send(keeper->returned);
    }
    free_parts(keeper);
    /* With this the keeper may be freed, so it is the thread's last act. */
    keeper->round = NULL;
    return NULL;
}

struct keeper *keeper_start(const char *directory, uv_async_t *returned)
{
    struct keeper *keeper = must_alloc(sizeof *keeper);
    keeper->archive = archive_create(directory);
    keeper->recorder = recorder_create(keeper->archive);
    keeper->returned = returned;
    sem_init(&keeper->handed_over, 0, 0);
    if (thread_start(run, keeper))
        return keeper;
    free_parts(keeper);
    keeper_free(keeper);
    return NULL;
}

void keeper_hand_over(struct keeper *keeper, struct round *round)
{
    keeper->round = round;
    sem_post(&keeper->handed_over);
}

bool keeper_has_returned(const struct keeper *keeper)
{
    return keeper->round == NULL;
}

void keeper_free(struct keeper *keeper)
{
    sem_destroy(&keeper->handed_over);
    free(keeper);
}
