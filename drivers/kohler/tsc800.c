#include "drivers/kohler/tsc800.h"

#include "drivers/kohler/cim_port.h"
#include "drivers/kohler/questions.h"
#include "drivers/kohler/tsc800_commands.h"
#include "drivers/kohler/tsc800_keypad.h"
#include "drivers/kohler/tsc800_points.h"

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

static const struct reading_hooks reading = {
    .ask = keypad_ask,
    .answered = keypad_answered,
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
    .state = {.size = sizeof(struct keypad), .start = keypad_start},
    .declare = declare,
    .identity = &tsc800_identity,
    .reading = &reading,
    .writing = &writing,
};
