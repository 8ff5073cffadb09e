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
