#include "tests/site/ruled_meter.h"

#include "tests/site/world.h"

void begin_with(const char *rules)
{
    world_begin(LINE_OF(METER(m, 1)), NULL);
    sim("m set holding 0 0");
    sim("m set holding 10 0");
    world_configure_main(rules);
    world_reload();
    pass(2 * SECOND);
}

void set_a(int value)
{
    sim("m set holding 0 %d", value);
    pass(2 * SECOND);
}
