/* Text, CSV, JSON lines, times and scalars. jansson and the C library are the outside peers. */
#include <jansson.h>

#include "common/scalars.h"
#include "common/text.h"
#include "protocols/json_lines.h"
#include "tests/unit/check.h"

enum { ROUNDS = 5000, LONGEST = 24 };

static const char *any_text(const char *alphabet)
{
    char *text = scratch(LONGEST + 1);
    for (unsigned i = random_below(LONGEST + 1); i--;)
        text[i] = alphabet[random_below((unsigned)strlen(alphabet))];
    return text;
}

TEST(printable_text_keeps_utf8_and_escapes_the_rest)
{
    static const char *const cases[][2] = {
        {"K\xc3\xbchler \xe2\x82\xac \xf0\x9f\x94\x8c", "K\xc3\xbchler \xe2\x82\xac \xf0\x9f\x94\x8c"},
        {"\x1b[2J\n\x7f", "\\x1b[2J\\x0a\\x7f"},
        {"\xc2\x9b", "\\xc2\\x9b"},
        {"\xc0\xaf", "\\xc0\\xaf"},
        {"\xed\xa0\x80", "\\xed\\xa0\\x80"},
        {"\xf4\x90\x80\x80", "\\xf4\\x90\\x80\\x80"},
        {"\xe2\x82", "\\xe2\\x82"},
        {"\xe2\x80\xa8", "\\xe2\\x80\\xa8"}};
    char out[64];
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_string_equal(text_printable(out, sizeof out, cases[i][0], strlen(cases[i][0])), cases[i][1]);
}

TEST(any_bytes_become_text_that_survives_json_even_when_cut)
{
    for (unsigned round = 0; round < ROUNDS; round++) {
        const char *bytes = any_text("a\"\\\x01\x1b\x7f\x80\x9b\xa0\xbf\xc2\xc3\xe2\xed\xf0\xf4\xff");
        char whole[4 * LONGEST + 1], cut[sizeof whole], storage[256];
        size_t size = 1 + random_below(sizeof cut);
        text_printable(whole, sizeof whole, bytes, strlen(bytes));
        text_printable(cut, size, bytes, strlen(bytes));
        assert_true(strlen(cut) < size && strncmp(cut, whole, strlen(cut)) == 0);
        assert_true(text_is_printable(cut) && !strpbrk(cut, "\x01\x1b\x7f\xff"));
        assert_int_equal(text_is_printable(bytes), strcmp(bytes, whole) == 0);

        struct buffer json = BUFFER_ON(storage);
        buffer_json_string(&json, cut);
        json_t *parsed = json_loads(storage, JSON_DECODE_ANY, NULL);
        assert_non_null(parsed);
        assert_string_equal(json_string_value(parsed), cut);
        json_decref(parsed);
    }
}

/* As RFC 4180 reads one field. */
static const char *csv_field(const char *field)
{
    if (*field != '"') {
        assert_null(strpbrk(field, ",\"\r\n"));
        return field;
    }
    char *text = scratch(strlen(field)), *end = text;
    for (field++; *field != '"' || *++field == '"'; field++) {
        assert_true(*field);
        *end++ = *field;
    }
    assert_string_equal(field, "");
    return text;
}

TEST(csv_field_reads_back_and_is_never_a_formula)
{
    for (unsigned round = 0; round < ROUNDS; round++) {
        const char *text = any_text("ab ,;\"\r\n\t=+-@");
        char storage[128];
        struct buffer out = BUFFER_ON(storage);
        buffer_csv_text(&out, text);
        const char *field = csv_field(storage);
        assert_int_equal(strspn(field + strspn(field, " "), "=+-@\t\r"), 0);
        assert_string_equal(field + (*field == '\''), text);
    }
}

TEST(fixed_buffer_cuts_what_does_not_fit)
{
    char storage[6];
    struct buffer out = BUFFER_ON(storage);
    buffer_printf(&out, "%d", 123);
    buffer_printf(&out, "%d", 4567);
    buffer_puts(&out, "8");
    assert_string_equal(storage, "12345");
    assert_int_equal(out.length, 5);
}

TEST(json_lines_are_the_same_in_any_pieces)
{
    for (unsigned round = 0; round < ROUNDS; round++) {
        const char *text = textf("%s\n", any_text("ab \r\n\n")), *expected = "", *found = "", *line;
        for (const char *at = text; *at; at = strchr(at, '\n') + 1)
            if (at[strspn(at, " \r")] != '\n')
                expected = textf("%s%.*s|", expected, (int)strcspn(at, "\n"), at);
        struct json_lines lines = {.limit = LONGEST};
        for (size_t piece, length; *text; text += piece) {
            piece = 1 + random_below((unsigned)strlen(text));
            json_lines_feed(&lines, text, piece);
            while (json_lines_next(&lines, &line, &length) == JSON_LINE_READY)
                found = textf("%s%.*s|", found, (int)length, line);
        }
        json_lines_free(&lines);
        assert_string_equal(found, expected);
    }
}

TEST(json_line_past_the_limit_is_refused_before_it_ends)
{
    struct json_lines lines = {.limit = 4};
    const char *line;
    size_t length;
    json_lines_feed(&lines, "1234\n1234", 9);
    assert_int_equal(json_lines_next(&lines, &line, &length), JSON_LINE_READY);
    assert_int_equal(json_lines_next(&lines, &line, &length), JSON_LINE_NONE);
    json_lines_feed(&lines, "5", 1);
    assert_int_equal(json_lines_next(&lines, &line, &length), JSON_LINE_TOO_LONG);
    json_lines_free(&lines);
}

TEST(times_are_read_in_their_zone)
{
    /* The seconds come from date(1). */
    static const struct {
        const char *text;
        nanos wall;
    } cases[] = {{"2026-03-01T10:15:02.113Z", 1772360102113 * MILLISECOND},
                 {"2026-03-01T11:15+01:00", 1772360100 * SECOND},
                 {"2026-03-01T04:45:00-0530", 1772360100 * SECOND},
                 {"2026-03-01 11:15", 1772360100 * SECOND},
                 {"2026-07-01", 1782856800 * SECOND}};
    static const char *const wrong[] = {"",
                                        "today",
                                        "2026-02-29",
                                        "2026-13-01",
                                        "2026-03-01T24:00",
                                        "2026-03-01T10",
                                        "2026-03-01T10:15Zx",
                                        "01/02/2026",
                                        "9999-01-01",
                                        "26-03-01"};
    nanos wall;
    setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3", 1);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_true(parse_time(cases[i].text, &wall));
        assert_int_equal(wall, cases[i].wall);
    }
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        assert_false(parse_time(wrong[i], &wall));
}

TEST(any_printed_time_reads_back)
{
    for (unsigned round = 0; round < ROUNDS; round++) {
        char text[TIME_TEXT_SIZE];
        nanos wall = random_below(50000) * DAY + random_below(86400000) * MILLISECOND, parsed;
        assert_true(parse_time(format_time(text, wall), &parsed));
        assert_int_equal(parsed, wall);
    }
}

TEST(scalars_are_taken_whole_or_not_at_all)
{
    static const struct {
        bool (*parse)(const char *, int64_t *);
        const char *text;
        int64_t value; /* -1 if it is refused */
    } cases[] = {{parse_integer, "012", 12},
                 {parse_integer, "0x1A", 26},
                 {parse_integer, "+08", 8},
                 {parse_integer, "1.0", -1},
                 {parse_integer, "0x", -1},
                 {parse_integer, "", -1},
                 {parse_integer, "9223372036854775808", -1},
                 {parse_duration, "1.5 S", 1500 * MILLISECOND},
                 {parse_duration, "0", 0},
                 {parse_duration, "500", -1},
                 {parse_duration, "-1s", -1},
                 {parse_duration, "infs", -1},
                 {parse_duration, "1,5s", -1},
                 {parse_size, "64MB", 64000000},
                 {parse_size, "1GiB", 1 << 30},
                 {parse_size, "1e30", -1}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        int64_t value;
        assert_int_equal(cases[i].parse(cases[i].text, &value) ? value : -1, cases[i].value);
    }
}

TEST(endpoint_needs_a_host_and_a_port)
{
    static const char *const wrong[] = {"host", ":502", "host:0", "host:65536", "::1:502", "tcp://host:502"};
    char host[16];
    uint16_t port;
    assert_true(parse_endpoint("[::1]:502", host, sizeof host, &port));
    assert_string_equal(host, "::1");
    assert_int_equal(port, 502);
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        assert_false(parse_endpoint(wrong[i], host, sizeof host, &port));
}
