/* Through libgpiod 1. */
#include "daemon/port/gpio_pins.h"

#include <errno.h>
#include <gpiod.h>
#include <stdlib.h>
#include <string.h>

#include "common/arena.h"

struct gpio {
    struct gpiod_chip *chip;
    struct gpiod_line *output, *input;
};

static void close_pins(void *handle)
{
    struct gpio *gpio = handle;
    /* This releases its lines too. */
    gpiod_chip_close(gpio->chip);
    free(gpio);
}

static void *give_up(struct gpio *gpio, struct attempt *attempt, unsigned offset)
{
    buffer_printf(&attempt->failure, "cannot take line %u of %s: %s", offset, attempt->settings->place,
                  strerror(errno));
    close_pins(gpio);
    return NULL;
}

static void *open_pins(struct attempt *attempt)
{
    const struct medium_settings *settings = attempt->settings;
    struct gpiod_chip *chip = gpiod_chip_open_lookup(settings->place);
    if (!chip) {
        buffer_printf(&attempt->failure, "cannot open the GPIO chip %s: %s", settings->place,
                      strerror(errno));
        return NULL;
    }
    struct gpio *gpio = must_alloc(sizeof *gpio);
    gpio->chip = chip;
    /* The output is at rest from the moment that it becomes one. */
    gpio->output = gpiod_chip_get_line(chip, settings->output);
    if (!gpio->output || gpiod_line_request_output(gpio->output, "cimd", settings->rests_high) < 0)
        return give_up(gpio, attempt, settings->output);
    gpio->input = gpiod_chip_get_line(chip, settings->input);
    if (!gpio->input || gpiod_line_request_input(gpio->input, "cimd") < 0)
        return give_up(gpio, attempt, settings->input);
    return gpio;
}

static int set_level(void *handle, bool high)
{
    const struct gpio *gpio = handle;
    return gpiod_line_set_value(gpio->output, high);
}

static int get_level(void *handle)
{
    const struct gpio *gpio = handle;
    return gpiod_line_get_value(gpio->input);
}

const struct medium gpio_pins = {
    .open = open_pins,
    .close = close_pins,
    .set_level = set_level,
    .get_level = get_level,
};
