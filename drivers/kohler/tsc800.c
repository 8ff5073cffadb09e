#include "drivers/kohler/tsc800.h"

#include "drivers/kohler/cim_port.h"
#include "drivers/kohler/questions.h"
#include "drivers/kohler/tsc800_commands.h"
#include "drivers/kohler/tsc800_keypad.h"
#include "drivers/kohler/tsc800_points.h"
#include "drivers/kohler/tsc800_state.h"

struct settings {
    nanos display_poll;
};

static const struct key keys[] = {
    {.name = "display_poll",
     .type = KEY_DURATION,
     .offset = offsetof(struct settings, display_poll),
     .min = 500 * MILLISECOND,
     .max = DAY,
     .help = "Fetch the display this often; without it, only `cimctl read` does"},
    {0},
};

static void declare(struct catalog *catalog, const void *given)
{
    const struct settings *settings = given;
    tsc800_declare_points(catalog, settings->display_poll);
    tsc800_declare_commands(catalog);
}

static struct verdict answered(struct unit *unit, unsigned block, const struct reply *reply, nanos now)
{
    if (reply->length)
        tsc800_blocks_note_reply(unit, &tsc800_state(unit)->blocks, block, reply);
    return keypad_answered(unit, block, reply, now);
}

static const struct reading_hooks reading = {
    .ask = keypad_ask,
    .answered = answered,
    .failed = keypad_failed,
    .returned = keypad_returned,
    .invalid = tsc800_invalid,
};

static const struct writing_hooks writing = {.lacks_function_6 = true, .raw_intended = keypad_raw_intended};

const struct driver tsc800_driver = {
    .name = "tsc800",
    .summary = "TSC 800 transfer switch controller, behind a CIM 3.0",
    .maturity = "from the manual; not yet tried on hardware",
    .wiring = CIM_PORT_WIRING,
    .settings = {.keys = keys, .size = sizeof(struct settings)},
    .state = {.size = sizeof(struct tsc800_state), .start = keypad_start},
    .declare = declare,
    .identity = &tsc800_identity,
    .reading = &reading,
    .writing = &writing,
};
