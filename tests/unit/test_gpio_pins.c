/* The GPIO back end, on a chip that behaves as gpiod.h of libgpiod 1.6 describes. */
#include <errno.h>
#include <gpiod.h>

#include "tests/unit/pins.h"

enum { OUTPUT = 2, INPUT = 3, LINES = 4 };

struct gpiod_line {
    enum { FREE, TAKEN_AS_INPUT, TAKEN_AS_OUTPUT, BUSY } use;
    int value;
    bool has_been[2];
};

static struct gpiod_chip {
    bool open, broken;
    struct gpiod_line lines[LINES];
} chip;

struct gpiod_chip *open_chip(const char *name) INTERCEPTS(gpiod_chip_open_lookup);
void close_chip(struct gpiod_chip *handle) INTERCEPTS(gpiod_chip_close);
struct gpiod_line *get_line(struct gpiod_chip *handle, unsigned offset) INTERCEPTS(gpiod_chip_get_line);
int take_output(struct gpiod_line *line, const char *consumer, int value)
    INTERCEPTS(gpiod_line_request_output);
int take_input(struct gpiod_line *line, const char *consumer) INTERCEPTS(gpiod_line_request_input);
int set_value(struct gpiod_line *line, int value) INTERCEPTS(gpiod_line_set_value);
int get_value(struct gpiod_line *line) INTERCEPTS(gpiod_line_get_value);

struct gpiod_chip *open_chip(const char *name)
{
    errno = ENOENT;
    chip.open = strcmp(name, "chip") == 0;
    return chip.open ? &chip : NULL;
}

void close_chip(struct gpiod_chip *handle)
{
    assert_true(handle->open);
    handle->open = false;
}

struct gpiod_line *get_line(struct gpiod_chip *handle, unsigned offset)
{
    if (offset < LINES)
        return &handle->lines[offset];
    errno = EINVAL;
    return NULL;
}

int take_input(struct gpiod_line *line, const char *consumer)
{
    assert_string_equal(consumer, "cimd");
    if (line->use != FREE) {
        errno = EBUSY;
        return -1;
    }
    line->use = TAKEN_AS_INPUT;
    return 0;
}

int take_output(struct gpiod_line *line, const char *consumer, int value)
{
    if (take_input(line, consumer) < 0)
        return -1;
    line->use = TAKEN_AS_OUTPUT;
    return set_value(line, value);
}

int set_value(struct gpiod_line *line, int value)
{
    assert_true(chip.open && line->use == TAKEN_AS_OUTPUT);
    line->value = value;
    line->has_been[value] = true;
    return get_value(line) < 0 ? -1 : 0;
}

int get_value(struct gpiod_line *line)
{
    assert_true(chip.open && line->use != FREE);
    if (chip.broken)
        errno = ENODEV;
    return chip.broken ? -1 : line->value;
}

static const char *start(const char *keys)
{
    chip = (struct gpiod_chip){.lines[0].use = BUSY};
    return pins_open(textf("pins: gpio\n%s", keys));
}

TEST(output_rests_from_the_start_and_again_at_exit)
{
    for (int inverted = 0; inverted < 2; inverted++) {
        assert_null(start(textf("path: chip\noutput: 2\ninput: 3\ninvert_output: %d", inverted)));
        assert_true(chip.lines[OUTPUT].has_been[inverted]);
        assert_false(chip.lines[OUTPUT].has_been[!inverted]);
        assert_true(pins_drive(!inverted));
        assert_int_equal(chip.lines[OUTPUT].value, !inverted);
        pins_close();
        assert_int_equal(chip.lines[OUTPUT].value, inverted);
        assert_false(chip.open);
    }
}

TEST(input_is_read_and_an_error_is_not_a_high_level)
{
    assert_null(start("path: chip\noutput: 2\ninput: 3"));
    assert_false(pins_sample());
    chip.lines[INPUT].value = 1;
    assert_true(pins_sample());
    chip.broken = true;
    assert_false(pins_sample());
    assert_false(pins_drive(true));
    assert_contains(pins_wire()->failure, "lost chip: No such device");
    pins_close();
}

TEST(chip_or_line_that_cannot_be_had_is_named_and_released)
{
    static const char *const cases[][2] = {
        {"path: other\noutput: 2\ninput: 3", "GPIO chip other: No such file"},
        {"path: chip\noutput: 0\ninput: 3", "line 0 of chip: Device or resource busy"},
        {"path: chip\noutput: 2\ninput: 0", "line 0 of chip: Device or resource busy"},
        {"path: chip\noutput: 9\ninput: 3", "line 9 of chip: Invalid argument"},
        {"path: chip\noutput: 2\ninput: 9", "line 9 of chip: Invalid argument"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_contains(start(cases[i][0]), cases[i][1]);
        assert_false(chip.open);
        pins_close();
    }
}
