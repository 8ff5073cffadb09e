/*
 * The SER driver against a terminal that says anything. The first byte chooses whether it has just started,
 * or has read a recorder before. A | ends each reply.
 */
#include <string.h>

#include "tests/fuzz/input.h"
#include "tests/fuzz/rig.h"

enum { MOST_REQUESTS = 12 };

static bool was_rejected;

static bool says(const struct buffer *request, const char *text)
{
    return memmem(request->data, request->length, text, strlen(text)) != NULL;
}

static void answer(const struct buffer *request, struct buffer *reply)
{
    /* Whatever it hears, it must never clear the recorder, nor go on trying a wrong password. */
    REQUIRE(!says(request, "SER C") && !says(request, "SER R"));
    REQUIRE(!says(request, "OTTER") || !was_rejected);
    input_append_until(reply, '|');
    if (says(request, "OTTER") && reply->length == 1 && reply->data[0] == '=')
        was_rejected = true;
}

static struct snapshot *prepare(bool settled)
{
    snapshot_begin();
    rig_start_with_devices(SERIAL_PORT
                           "- {name: d, driver: sel2533, address: 1, ser_port: /none/ser, password: OTTER}");
    rig_sim("d ser add 2");
    if (settled) {
        rig_run(MINUTE);
        REQUIRE(rig.site.table.devices->points[0].quality == QUALITY_GOOD);
    }
    rig_watch_points();
    rig_replace_devices(answer);
    return rig_take_snapshot();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct snapshot *snapshots[2];
    input_begin(data, size);
    size_t settled = input_byte() % 2;
    if (!snapshots[settled])
        snapshots[settled] = prepare(settled);
    snapshot_enter(snapshots[settled]);
    was_rejected = false;
    for (unsigned request = 0; request < MOST_REQUESTS && input_left(); request++)
        rig_step();
    rig_step();
    rig_stop();
    snapshot_leave();
    return 0;
}
