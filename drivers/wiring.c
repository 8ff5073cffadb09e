#include "drivers/wiring.h"

const struct link_traits link_traits[] = {
    [LINK_MODBUS] = {.port = "a serial port or a server, without pins",
                     .most_devices = 255,
                     .order_time = 10 * SECOND},
    [LINK_SEL_ASCII] = {.port = "a serial port of its own", .most_devices = 1, .order_time = 10 * SECOND},
    [LINK_TWO_WIRE] = {.port = "a port of its own with pins: gpio, modem or virtual",
                       .uses_pins = true,
                       .most_devices = 1,
                       .order_time = 30 * SECOND},
};

struct line_rules line_rules_slower(struct line_rules a, struct line_rules b)
{
    return (struct line_rules){.timeout = later(a.timeout, b.timeout),
                               .quiet_before = later(a.quiet_before, b.quiet_before),
                               .quiet_after = later(a.quiet_after, b.quiet_after),
                               .spacing = later(a.spacing, b.spacing),
                               .reply_pauses = later(a.reply_pauses, b.reply_pauses),
                               .usual_delay = later(a.usual_delay, b.usual_delay)};
}
