#include "tests/fuzz/snapshot.h"

#include <sanitizer/asan_interface.h>
#include <string.h>

#include "tests/fuzz/checks.h"

enum { MOST_PIECES = 512 };

struct piece {
    void *address, *copy;
    size_t size;
    bool on_heap, contents_skipped, freed;
};

struct snapshot {
    size_t count;
    struct piece pieces[MOST_PIECES];
};

static struct snapshot *growing, *entered;

void *real_malloc(size_t size) __asm__("__real_malloc");
void *real_calloc(size_t count, size_t size) __asm__("__real_calloc");
void *real_realloc(void *block, size_t size) __asm__("__real_realloc");
void real_free(void *block) __asm__("__real_free");
void *tracked_malloc(size_t size) __asm__("__wrap_malloc");
void *tracked_calloc(size_t count, size_t size) __asm__("__wrap_calloc");
void *tracked_realloc(void *block, size_t size) __asm__("__wrap_realloc");
void tracked_free(void *block) __asm__("__wrap_free");

static void add(struct piece piece)
{
    REQUIRE(growing->count < MOST_PIECES);
    growing->pieces[growing->count++] = piece;
}

static struct piece *find_block(struct snapshot *snapshot, const void *address)
{
    for (size_t i = 0; snapshot && i < snapshot->count; i++)
        if (snapshot->pieces[i].address == address && snapshot->pieces[i].on_heap)
            return &snapshot->pieces[i];
    return NULL;
}

static void *track(void *block, size_t size)
{
    if (growing && block)
        add((struct piece){.address = block, .size = size, .on_heap = true});
    return block;
}

static void untrack(const void *block)
{
    struct piece *piece = find_block(growing, block);
    if (piece)
        *piece = growing->pieces[--growing->count];
}

/* The block must stay where it is for the next run, so it is only made unusable. */
static void retire(struct piece *piece)
{
    REQUIRE(!piece->freed);
    piece->freed = true;
    if (!piece->contents_skipped)
        ASAN_POISON_MEMORY_REGION(piece->address, piece->size);
}

void *tracked_malloc(size_t size)
{
    return track(real_malloc(size), size);
}

void *tracked_calloc(size_t count, size_t size)
{
    return track(real_calloc(count, size), count * size);
}

void *tracked_realloc(void *block, size_t size)
{
    struct piece *piece = find_block(entered, block);
    if (!piece) {
        untrack(block);
        return track(real_realloc(block, size), size);
    }
    void *moved = real_malloc(size);
    memcpy(moved, block, size < piece->size ? size : piece->size);
    retire(piece);
    return moved;
}

void tracked_free(void *block)
{
    struct piece *piece = find_block(entered, block);
    if (piece) {
        retire(piece);
        return;
    }
    untrack(block);
    real_free(block);
}

void snapshot_begin(void)
{
    REQUIRE(!growing && !entered);
    growing = real_calloc(1, sizeof *growing);
}

void snapshot_include(void *variable, size_t size)
{
    add((struct piece){.address = variable, .size = size});
}

void snapshot_skip_contents(const void *block)
{
    struct piece *piece = find_block(growing, block);
    REQUIRE(piece);
    piece->contents_skipped = true;
}

struct snapshot *snapshot_take(void)
{
    struct snapshot *snapshot = growing;
    growing = NULL;
    for (size_t i = 0; i < snapshot->count; i++) {
        struct piece *piece = &snapshot->pieces[i];
        if (!piece->contents_skipped)
            piece->copy = memcpy(real_malloc(piece->size), piece->address, piece->size);
    }
    return snapshot;
}

void snapshot_enter(struct snapshot *snapshot)
{
    REQUIRE(!growing && !entered);
    entered = snapshot;
    for (size_t i = 0; i < snapshot->count; i++) {
        struct piece *piece = &snapshot->pieces[i];
        piece->freed = false;
        if (piece->contents_skipped)
            continue;
        ASAN_UNPOISON_MEMORY_REGION(piece->address, piece->size);
        memcpy(piece->address, piece->copy, piece->size);
    }
}

void snapshot_leave(void)
{
    for (size_t i = 0; i < entered->count; i++)
        REQUIRE(entered->pieces[i].freed || !entered->pieces[i].on_heap);
    entered = NULL;
}
