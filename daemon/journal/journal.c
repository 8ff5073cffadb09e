#include "daemon/journal/journal.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/log.h"
#include "common/text.h"

#define RETRY_PERIOD SECOND
#define PRUNE_PERIOD MINUTE

/* Commands may go beyond the backlog by a margin, so that a trip is still recorded once the disk is back. */
enum { MOST_BACKLOG = 8 << 20, MARGIN_FOR_CONTROLS = 1 << 20, KEPT_CAPACITY = 64 << 10 };

/* In a queue, this is followed by an event's four texts, or by a memory's key and bytes. */
struct entry {
    struct event event;
    size_t size, memory_size;
};

struct memory {
    struct memory *next;
    char *key;
    struct buffer bytes;
};

struct journal {
    /* The loop's own. */
    struct arena arena;
    struct buffer staged;
    struct memory *memories;
    uint64_t last_ticket, dropped, unreported;
    bool full, controls_full, command_staged;
    uv_prepare_t hand_over;
    uv_async_t progressed;
    void (*on_progress)(void *context);
    void *context;
    unsigned open_handles;

    /* Under the mutex. */
    uv_mutex_t mutex;
    uv_cond_t work, ended;
    struct buffer queued;
    uint64_t queued_ticket;
    size_t unwritten; /* bytes */
    struct journal_limits limits;
    struct journal_progress progress;
    bool stopping, stopped, suspect;
    bool pressing; /* someone waits, so the thread must not */

    /* The thread's own. */
    uv_thread_t thread;
    struct store store;
    struct buffer writing;
};

/* The thread */

static const char *next_text(const char **at)
{
    const char *text = *at;
    *at += strlen(text) + 1;
    return text;
}

static enum store_status write_entries(struct store *store, const struct buffer *queue)
{
    enum store_status status = store_begin(store);
    struct entry entry;
    for (size_t offset = 0; !status && offset < queue->length; offset += entry.size) {
        memcpy(&entry, queue->data + offset, sizeof entry);
        const char *at = queue->data + offset + sizeof entry, *first = next_text(&at);
        if (entry.memory_size) {
            status = store_add_memory(store, first, at, entry.memory_size);
            continue;
        }
        entry.event.kind = first;
        entry.event.point = next_text(&at);
        entry.event.value = next_text(&at);
        entry.event.fields = next_text(&at);
        status = store_add_event(store, &entry.event);
    }
    return status ? status : store_commit(store);
}

static bool write_batch(struct journal *journal, bool verify)
{
    struct store *store = &journal->store;
    enum store_status status = store_open(store);
    if (!status && verify)
        status = store_verify(store);
    if (!status && journal->writing.length)
        status = write_entries(store, &journal->writing);
    if (status == STORE_DAMAGED) {
        status = store_set_aside(store);
        status = status ? status : write_entries(store, &journal->writing);
    }
    if (status)
        store_roll_back(store);
    return !status;
}

static void empty(struct buffer *queue)
{
    if (queue->capacity > KEPT_CAPACITY)
        buffer_free(queue);
    buffer_clear(queue);
}

static void report(struct journal *journal, bool written, uint64_t ticket)
{
    struct journal_progress *progress = &journal->progress;
    *(written ? &progress->committed : &progress->failed) = ticket;
    progress->last_id = journal->store.last_id;
    if (written) {
        journal->unwritten -= journal->writing.length;
        empty(&journal->writing);
    }
    if (written && *progress->error)
        log_line(LOG_NOTICE, "the journal can be written again");
    else if (!written && !*progress->error)
        log_line(LOG_ERR, "%s; polling goes on, and events are kept in memory", journal->store.error);
    text_printable(progress->error, sizeof progress->error, journal->store.error,
                   written ? 0 : sizeof journal->store.error);
    if (!journal->stopping)
        uv_async_send(&journal->progressed);
}

static void run_writer(void *argument)
{
    struct journal *journal = argument;
    bool written = true, pruning = false;
    uv_mutex_lock(&journal->mutex);
    for (bool last = false; !last;) {
        /* After a failure only a command, which someone waits for, hastens the next attempt. */
        bool has_work =
            journal->pressing || (written && (journal->queued.length || journal->suspect || pruning));
        if (!has_work && !journal->stopping)
            uv_cond_timedwait(&journal->work, &journal->mutex,
                              (uint64_t)(written ? PRUNE_PERIOD : RETRY_PERIOD));
        last = journal->stopping;
        bool verify = journal->suspect && !last;
        uint64_t ticket = journal->queued_ticket;
        journal->suspect = journal->pressing = false;
        journal->store.limits = journal->limits;
        buffer_append(&journal->writing, journal->queued.data, journal->queued.length);
        empty(&journal->queued);
        uv_mutex_unlock(&journal->mutex);

        written = write_batch(journal, verify);
        uv_mutex_lock(&journal->mutex);
        report(journal, written, ticket);
        uv_mutex_unlock(&journal->mutex);

        pruning = written && !last && store_prune(&journal->store, wall_now());
        uv_mutex_lock(&journal->mutex);
    }
    uv_mutex_unlock(&journal->mutex);
    store_close(&journal->store);
    uv_mutex_lock(&journal->mutex);
    journal->stopped = true;
    uv_cond_signal(&journal->ended);
    uv_mutex_unlock(&journal->mutex);
}

/* The loop */

static uint64_t stage(struct journal *journal, struct entry entry, const char *const *texts, size_t count,
                      const void *memory)
{
    entry.size = sizeof entry + entry.memory_size;
    for (size_t i = 0; i < count; i++)
        entry.size += strlen(texts[i]) + 1;
    buffer_append(&journal->staged, &entry, sizeof entry);
    for (size_t i = 0; i < count; i++)
        buffer_append(&journal->staged, texts[i], strlen(texts[i]) + 1);
    buffer_append(&journal->staged, memory, entry.memory_size);
    return ++journal->last_ticket;
}

uint64_t journal_add(struct journal *journal, const struct event *event)
{
    if (event->opens || event->closes ? journal->controls_full : journal->full) {
        journal->dropped++;
        journal->unreported++;
        return 0;
    }
    journal->command_staged = journal->command_staged || event->opens;
    const char *const texts[] = {event->kind, event->point, event->value, event->fields};
    return stage(journal, (struct entry){*event}, texts, COUNT_OF(texts), NULL);
}

static void keep_memory(void *context, const char *key, const void *bytes, size_t size)
{
    struct journal *journal = context;
    struct memory *memory = journal->memories;
    while (memory && strcmp(memory->key, key) != 0)
        memory = memory->next;
    if (!memory) {
        memory = arena_alloc(&journal->arena, sizeof *memory);
        *memory = (struct memory){journal->memories, arena_printf(&journal->arena, "%s", key)};
        journal->memories = memory;
    }
    buffer_clear(&memory->bytes);
    buffer_append(&memory->bytes, bytes, size);
}

void journal_remember(struct journal *journal, const char *key, const void *bytes, size_t size)
{
    keep_memory(journal, key, bytes, size);
    if (!journal->controls_full)
        stage(journal, (struct entry){.memory_size = size}, &key, 1, bytes);
}

const void *journal_recall(const struct journal *journal, const char *key, size_t *size)
{
    for (const struct memory *memory = journal->memories; memory; memory = memory->next)
        if (strcmp(memory->key, key) == 0) {
            *size = memory->bytes.length;
            return memory->bytes.data;
        }
    return NULL;
}

static void hand_over(uv_prepare_t *handle)
{
    struct journal *journal = handle->data;
    if (!journal->staged.length)
        return;
    uv_mutex_lock(&journal->mutex);
    buffer_append(&journal->queued, journal->staged.data, journal->staged.length);
    journal->unwritten += journal->staged.length;
    journal->queued_ticket = journal->last_ticket;
    journal->full = journal->unwritten > MOST_BACKLOG;
    journal->controls_full = journal->unwritten > MOST_BACKLOG + MARGIN_FOR_CONTROLS;
    journal->pressing = journal->pressing || journal->command_staged;
    journal->command_staged = false;
    if (!*journal->progress.error || journal->pressing)
        uv_cond_signal(&journal->work);
    uv_mutex_unlock(&journal->mutex);
    empty(&journal->staged);
}

static void report_dropped(struct journal *journal)
{
    char fields[160];
    journal->full = journal->controls_full = false;
    if (!journal->unreported)
        return;
    snprintf(fields, sizeof fields,
             ",\"dropped\":%" PRIu64
             ",\"reason\":\"the backlog was full while the disk could not be written\"",
             journal->unreported);
    log_line(LOG_ERR, "%" PRIu64 " events were dropped while the journal could not be written",
             journal->unreported);
    journal->unreported = 0;
    journal_add(journal, &(struct event){"journal", "journal", "\"dropped\"", fields, .time = wall_now()});
}

static void on_progressed(uv_async_t *handle)
{
    struct journal *journal = handle->data;
    uv_mutex_lock(&journal->mutex);
    bool has_room = journal->unwritten < MOST_BACKLOG / 2;
    uv_mutex_unlock(&journal->mutex);
    if (has_room)
        report_dropped(journal);
    journal->on_progress(journal->context);
}

struct journal_progress journal_progress(struct journal *journal)
{
    uv_mutex_lock(&journal->mutex);
    struct journal_progress progress = journal->progress;
    uv_mutex_unlock(&journal->mutex);
    progress.backlog = journal->last_ticket - progress.committed;
    progress.dropped = journal->dropped;
    return progress;
}

const char *journal_path(const struct journal *journal)
{
    return journal->store.path;
}

void journal_set_limits(struct journal *journal, struct journal_limits limits)
{
    uv_mutex_lock(&journal->mutex);
    journal->limits = limits;
    journal->pressing = true;
    uv_cond_signal(&journal->work);
    uv_mutex_unlock(&journal->mutex);
}

void journal_suspect(struct journal *journal)
{
    uv_mutex_lock(&journal->mutex);
    journal->suspect = true;
    uv_cond_signal(&journal->work);
    uv_mutex_unlock(&journal->mutex);
}

static void free_journal(struct journal *journal)
{
    for (struct memory *memory = journal->memories; memory; memory = memory->next)
        buffer_free(&memory->bytes);
    buffer_free(&journal->staged);
    buffer_free(&journal->queued);
    buffer_free(&journal->writing);
    arena_free(&journal->arena);
    free(journal);
}

struct journal *journal_open(uv_loop_t *loop, const char *directory, struct journal_limits limits,
                             void (*on_progress)(void *context), void *context)
{
    struct journal *journal = must_alloc(sizeof *journal);
    *journal = (struct journal){
        .on_progress = on_progress, .context = context, .limits = limits, .suspect = true, .open_handles = 2};
    journal->store =
        (struct store){arena_printf(&journal->arena, "%s", directory),
                       arena_printf(&journal->arena, "%s/journal.db", directory), limits, .lock_fd = -1};
    enum store_status status = store_open(&journal->store);
    if (status == STORE_NEWER) {
        log_line(LOG_ERR, "%s", journal->store.error);
        free_journal(journal);
        return NULL;
    }
    store_each_memory(&journal->store, keep_memory, journal);
    uv_mutex_init(&journal->mutex);
    uv_cond_init(&journal->work);
    uv_cond_init(&journal->ended);
    uv_prepare_init(loop, &journal->hand_over);
    uv_async_init(loop, &journal->progressed, on_progressed);
    journal->hand_over.data = journal->progressed.data = journal;
    uv_prepare_start(&journal->hand_over, hand_over);
    report(journal, status == STORE_OK, 0);
    uv_thread_create(&journal->thread, run_writer, journal);
    return journal;
}

static void on_closed(uv_handle_t *handle)
{
    struct journal *journal = handle->data;
    if (!--journal->open_handles)
        free_journal(journal);
}

bool journal_close(struct journal *journal, nanos deadline)
{
    report_dropped(journal);
    hand_over(&journal->hand_over);
    uv_mutex_lock(&journal->mutex);
    journal->stopping = true;
    uv_cond_signal(&journal->work);
    for (nanos left; !journal->stopped && (left = deadline - monotonic_now()) > 0;)
        uv_cond_timedwait(&journal->ended, &journal->mutex, (uint64_t)left);
    bool stopped = journal->stopped;
    uint64_t lost = journal->last_ticket - journal->progress.committed;
    uv_mutex_unlock(&journal->mutex);
    if (lost)
        log_line(LOG_ERR, "up to %" PRIu64 " events could not be written to the journal", lost);
    if (!stopped)
        return false;
    uv_thread_join(&journal->thread);
    uv_close((uv_handle_t *)&journal->hand_over, on_closed);
    uv_close((uv_handle_t *)&journal->progressed, on_closed);
    return true;
}
