/* The 2-wire link on two lines of a GPIO chip, through libgpiod 1. */
#include <errno.h>
#include <gpiod.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/port/port.h"

struct gpio {
    struct gpiod_chip *chip;
    struct gpiod_line *output, *input;
};

static void open_pins(struct port *port)
{
    const struct port_config *config = port->config;
    struct gpiod_chip *chip = gpiod_chip_open_lookup(config->path);
    if (!chip) {
        port_fail(port, "cannot open the GPIO chip %s: %s", config->path, strerror(errno));
        return;
    }
    struct gpio *gpio = port->handle = must_alloc(sizeof *gpio);
    *gpio = (struct gpio){chip, gpiod_chip_get_line(chip, (unsigned)config->output),
                          gpiod_chip_get_line(chip, (unsigned)config->input)};
    /* The output is at rest from the moment that it becomes one. */
    if (!gpio->output || gpiod_line_request_output(gpio->output, "cimd", config->invert_output) < 0)
        port_fail(port, "cannot take line %d of %s: %s", (int)config->output, config->path, strerror(errno));
    else if (!gpio->input || gpiod_line_request_input(gpio->input, "cimd") < 0)
        port_fail(port, "cannot take line %d of %s: %s", (int)config->input, config->path, strerror(errno));
    else
        port_opened(port);
}

static void close_pins(struct port *port)
{
    /* This releases its lines too. */
    gpiod_chip_close(((struct gpio *)port->handle)->chip);
    free(port->handle);
}

static int set_level(struct port *port, bool high)
{
    return gpiod_line_set_value(((struct gpio *)port->handle)->output, high);
}

static int get_level(struct port *port)
{
    return gpiod_line_get_value(((struct gpio *)port->handle)->input);
}

const struct medium gpio_pins = {open_pins, close_pins, NULL, set_level, get_level};
