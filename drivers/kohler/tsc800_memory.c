/*
 * A stored format. The first byte is 1 if a key may wait, and may be all there is. Numbers of eight bytes
 * follow, high byte first, in the order of the table.
 */
#include "drivers/kohler/tsc800_memory.h"

#include <string.h>

#include "drivers/kohler/tsc800_scene.h"

#define AT(member) offsetof(struct tsc800_memory, member)

/* Only ever append. None of them is below -1. */
static const size_t numbers[] = {
    AT(untested_since),         AT(transfer.cause),       AT(transfer.prime),
    AT(transfer.prime_faults),  AT(transfer.test_mode),   AT(transfer.marks),
    AT(transfer.began),         AT(transfer.last_seen),   AT(transfer.waited),
    AT(transfer.start.min),     AT(transfer.start.max),   AT(transfer.transfer.min),
    AT(transfer.transfer.max),  AT(transfer.on_load.min), AT(transfer.on_load.max),
    AT(transfer.volts.min),     AT(transfer.volts.max),   AT(transfer.decihertz.min),
    AT(transfer.decihertz.max),
};

enum { NUMBER_SIZE = 8, STORED_SIZE = 1 + NUMBER_SIZE * COUNT_OF(numbers) };

void tsc800_remember(struct unit *unit, const struct tsc800_memory *memory)
{
    uint8_t bytes[STORED_SIZE] = {memory->key_may_wait}, *next = bytes + 1;
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        uint64_t number;
        memcpy(&number, (const char *)memory + numbers[i], sizeof number);
        for (int shift = 56; shift >= 0; shift -= 8)
            *next++ = (uint8_t)(number >> shift);
    }
    unit->calls->remember(unit, bytes, sizeof bytes);
}

struct tsc800_memory tsc800_recall(const uint8_t *bytes, size_t size)
{
    const struct tsc800_memory only_key = {.key_may_wait = size && bytes[0] == 1};
    if (size < STORED_SIZE)
        return only_key;
    struct tsc800_memory memory = only_key;
    const uint8_t *next = bytes + 1;
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        uint64_t number = 0;
        for (int byte = 0; byte < NUMBER_SIZE; byte++)
            number = number << 8 | *next++;
        if (number > INT64_MAX / 2 && number != UINT64_MAX)
            return only_key;
        memcpy((char *)&memory + numbers[i], &number, sizeof number);
    }
    bool cause_is_known = memory.transfer.cause >= 0 && memory.transfer.cause < CAUSE_COUNT;
    return cause_is_known ? memory : only_key;
}
