/* The SER driver against a terminal that says anything. A | ends each reply. */
#include <string.h>

#include "tests/fuzz/input.h"

static unsigned rejections;

static void respond(const uint8_t *request, size_t length, struct buffer *reply)
{
    /* Whatever it hears, it must never clear the recorder, nor go on trying a wrong password. */
    REQUIRE(!memmem(request, length, "SER C", 5) && !memmem(request, length, "SER R", 5));
    bool password = memmem(request, length, "OTTER", 5);
    REQUIRE(!password || !rejections);
    input_append_until(reply, '|');
    rejections += password && strcmp(buffer_text(reply), "=") == 0 && reply->length == 1;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input_begin(data, size);
    rejections = 0;
    rig_start(SERIAL_PORT "- {name: d, driver: sel2533, address: 1, ser_port: terminal, password: OTTER}",
              respond);
    for (unsigned step = 0; step < 60 && input_left(); step++)
        rig_run(2 * SECOND);
    rig_check_points();
    rig_stop();
    return 0;
}
