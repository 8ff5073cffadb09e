#include "drivers/generic/blocks.h"

#include <stdlib.h>

static int by_place(const void *left, const void *right)
{
    const struct generic_point *a = (*(struct point_def *const *)left)->detail,
                               *b = (*(struct point_def *const *)right)->detail;
    if (a->poll != b->poll)
        return a->poll < b->poll ? -1 : 1;
    if (a->table != b->table)
        return a->table - b->table;
    return (int)(a->address - b->address);
}

static bool extends(const struct block_def *block, const struct generic_settings *settings,
                    const struct generic_point *point)
{
    int64_t most = settings->max_count;
    if (!function_reads_bits(block->function) && most > MAX_READ_REGISTERS)
        most = MAX_READ_REGISTERS;
    return block->function == generic_read_function(point) && block->period == point->poll &&
           point->address <= block->address + block->count + settings->max_gap &&
           point->address + point->span - block->address <= most;
}

void generic_declare_blocks(struct catalog *catalog, const struct generic_settings *settings)
{
    struct point_def **sorted = must_alloc(catalog->point_count * sizeof(struct point_def *));
    for (size_t i = 0; i < catalog->point_count; i++)
        sorted[i] = &catalog->points[i];
    qsort(sorted, catalog->point_count, sizeof(struct point_def *), by_place);
    struct block_def *block = NULL;
    for (size_t i = 0; i < catalog->point_count; i++) {
        const struct generic_point *point = sorted[i]->detail;
        if (!block || !extends(block, settings, point))
            block =
                catalog_block(catalog, (struct block_def){.function = (uint8_t)generic_read_function(point),
                                                          .address = (uint16_t)point->address,
                                                          .urgency = URGENCY_MEASUREMENT,
                                                          .period = point->poll});
        int64_t reach = point->address + point->span - block->address;
        if (reach > block->count)
            block->count = (uint16_t)reach;
        if (sorted[i]->kind == POINT_STATE)
            block->urgency = URGENCY_STATE;
        sorted[i]->block = (uint16_t)(catalog->block_count - 1);
    }
    free(sorted);
}
