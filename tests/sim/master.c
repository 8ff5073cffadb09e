#include "tests/sim/master.h"

#include <stdlib.h>
#include <string.h>

struct master master;

int load_site(void **state)
{
    (void)state;
    setenv("TZ", "UTC", 1);
    tzset();
    struct mistakes mistakes = {0};
    master = (struct master){.site = sim_load(SITE_DIRECTORY, 1, 0, 1772360102 * SECOND, &mistakes)};
    assert_string_equal(buffer_text(&mistakes.report), "");
    mistakes_free(&mistakes);
    use_line("mixed");
    return 0;
}

int free_site(void **state)
{
    (void)state;
    sim_free(master.site);
    buffer_free(&master.heard);
    return 0;
}

void use_line(const char *name)
{
    master.line = sim_find_line(master.site, name);
    assert_non_null(master.line);
}

void command_shows(const char *text, const char *part)
{
    struct buffer answer = {0};
    if (!sim_command(master.site, text, master.now, &answer) || !strstr(buffer_text(&answer), part))
        fail_msg("%s gave %s, without %s", text, buffer_text(&answer), part);
    buffer_free(&answer);
}

void command(const char *text)
{
    command_shows(text, "\"ok\":true");
}

void pass(nanos duration)
{
    nanos end = master.now + duration;
    while (sim_deadline(master.line) <= end) {
        uint8_t bytes[300];
        master.now = later(master.now, sim_deadline(master.line));
        size_t length = sim_take(master.line, master.now, bytes, sizeof bytes);
        buffer_append(&master.heard, bytes, length);
        master.last_byte = length ? master.now : master.last_byte;
    }
    master.now = end;
}

static size_t from_hex(const char *hex, uint8_t *bytes)
{
    size_t length = 0;
    for (char *end; *hex; hex = end)
        bytes[length++] = (uint8_t)strtoul(hex, &end, 16);
    return length;
}

/* Bit by bit, as the Modbus standard describes it. */
static size_t add_crc(uint8_t *bytes, size_t length)
{
    unsigned crc = 0xffff;
    for (size_t bit = 0; bit < 8 * length; bit++)
        crc = crc >> 1 ^ ((crc ^ (unsigned)bytes[bit / 8] >> bit % 8) & 1 ? 0xa001 : 0);
    bytes[length] = (uint8_t)crc;
    bytes[length + 1] = (uint8_t)(crc >> 8);
    return length + 2;
}

static const char *to_hex(char text[2048], const void *bytes, size_t length)
{
    struct buffer hex = buffer_on(text, 2048);
    for (size_t i = 0; i < length; i++)
        buffer_printf(&hex, i ? " %02x" : "%02x", ((const uint8_t *)bytes)[i]);
    return buffer_text(&hex);
}

void send_raw(const char *hex)
{
    uint8_t bytes[300];
    sim_feed(master.line, bytes, from_hex(hex, bytes), master.now);
}

void send_request(const char *hex)
{
    uint8_t bytes[300];
    sim_feed(master.line, bytes, add_crc(bytes, from_hex(hex, bytes)), master.now);
}

const char *heard_hex(void)
{
    static char text[2048];
    const char *hex = to_hex(text, master.heard.data, master.heard.length);
    buffer_clear(&master.heard);
    return hex;
}

void exchange(const char *request, const char *reply)
{
    uint8_t bytes[300];
    char text[2048];
    send_request(request);
    pass(SECOND / 2);
    assert_string_equal(heard_hex(),
                        to_hex(text, bytes, *reply ? add_crc(bytes, from_hex(reply, bytes)) : 0));
}

void assert_broken(enum sim_rule rule, uint64_t count)
{
    assert_int_equal(sim_line_counters(master.line)->broken_by_rule[rule], count);
    assert_int_equal(sim_broken_rules(master.site), count);
}
