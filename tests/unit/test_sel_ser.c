/* The SEL-2533's SER, from a terminal that prints the manual's sample report. */
#include "protocols/sel_ascii.h"
#include "tests/unit/check.h"

static const char *const sample[][2] = {
    {"14:44:16.3927", "AP_A1 Deasserted"}, {"14:44:16.3927", "AP_A2 Deasserted"},
    {"14:44:16.3927", "AP_C2 Deasserted"}, {"14:44:16.3927", "AP_D1 Deasserted"},
    {"14:44:16.3927", "AP_D2 Deasserted"}, {"14:44:16.3927", "AP_E1 Deasserted"},
    {"14:44:16.3927", "AP_B2 Deasserted"}, {"14:44:16.3389", "ACKNOWLEDGE OFF"},
    {"14:44:20.1724", "RESET ON"},         {"14:44:20.1724", "AP_B1 Deasserted"},
    {"14:44:20.1724", "AP_F1 Deasserted"}, {"14:44:20.1724", "AP_F2 Deasserted"},
    {"14:44:20.2861", "RESET OFF"},        {"15:28:15.0902", "ALIN_A2 Asserted"},
    {"15:28:15.0902", "AP_A2 Asserted"},   {"15:28:26.7949", "ACKNOWLEDGE ON"},
    {"15:28:27.1436", "ACKNOWLEDGE OFF"}};

static struct {
    const char *rows[32]; /* oldest first, without their numbers */
    size_t count;
    const char *prompt;
} terminal;

static void print_report(size_t wanted, struct buffer *reply)
{
    buffer_puts(reply,
                "SEL-2533 DEVICE     DATE: 12/20/2010   TIME: 17:11:21\r\nSerial No = 201056985478513\r\n"
                "FID = SEL-2533-R100-V0-Z001001-D20101129   CID = A476\r\n\r\n"
                "#   DATE        TIME           ELEMENT     STATE\r\n");
    for (size_t number = wanted && wanted < terminal.count ? wanted : terminal.count; number; number--)
        buffer_printf(reply, "%-4zu%s\r\n", number, terminal.rows[terminal.count - number]);
}

static void respond(const uint8_t *request, size_t length, struct buffer *reply)
{
    const char *line = textf("%.*s", (int)length - 1, (const char *)request);
    buffer_printf(reply, "%s\r\n\x02", line);
    if (*terminal.prompt == 'P')
        terminal.prompt = strcmp(line, "OTTER") == 0 ? "=>" : "=";
    else if (strcmp(line, "ACC") == 0)
        terminal.prompt = "Password: ? ";
    else if (strncmp(line, "SER", 3) == 0 && terminal.prompt[1])
        print_report(strtoul(line + 3, NULL, 10), reply);
    buffer_printf(reply, "\x03\x02\r\n%s\x03", terminal.prompt);
}

static void start(const char *keys)
{
    terminal.count = 0;
    terminal.prompt = "=";
    rig_start(textf(SERIAL_PORT "- {name: s, driver: sel2533, address: 1, ser_port: terminal, %s}", keys),
              respond);
}

static size_t count_of(const char *text, const char *part)
{
    size_t count = 0;
    for (; (text = strstr(text, part)); text++)
        count++;
    return count;
}

TEST(sample_report_is_journalled_once_and_oldest_first)
{
    start("password: OTTER");
    for (size_t i = 0; i < COUNT_OF(sample); i++) {
        terminal.rows[terminal.count++] = textf("12/19/2010  %s  %s", sample[i][0], sample[i][1]);
        /* The last rows arrive later, and renumber the rest. */
        if (i >= 13)
            rig_run(15 * SECOND);
    }
    const char *event = rig.events.data;
    for (size_t i = 0; i < COUNT_OF(sample); i++) {
        event = strstr(event, "\"kind\":\"device\"");
        assert_non_null(event);
        const char *line = textf("%.*s", (int)strcspn(event, "\n"), event);
        assert_contains(line, textf("\"value\":\"%s\"", sample[i][1]));
        assert_contains(line, textf("\"device_time\":\"2010-12-19T%s\"", sample[i][0]));
        event++;
    }
    assert_int_equal(count_of(rig.events.data, "\"kind\":\"device\""), COUNT_OF(sample));
    assert_contains(rig.events.data, "\"element\":\"ALIN_A2\",\"state\":\"Asserted\"");
    assert_lacks(rig.requests.data, "SER C");
}

TEST(dates_follow_the_date_format)
{
    static const char *const cases[][3] = {{"mdy", "02/03/2010", "2010-02-03"},
                                           {"dmy", "02/03/2010", "2010-03-02"},
                                           {"ymd", "2010/02/03", "2010-02-03"},
                                           {"mdy", "2010/02/03", "2010-02-03"},
                                           {"ymd", "10/02/03", "2010-02-03"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        start(textf("password: OTTER, date_format: %s", cases[i][0]));
        terminal.rows[terminal.count++] = textf("%s 01:02:03.4000 RESET ON", cases[i][1]);
        rig_run(10 * SECOND);
        assert_contains(rig.events.data, textf("\"device_time\":\"%sT01:02:03.4000\"", cases[i][2]));
    }
}

TEST(free_text_and_impossible_dates_are_kept_as_harmless_text)
{
    start("password: OTTER");
    terminal.rows[terminal.count++] = "19/12/2010 01:02:03.4000   Settings   \"changed\" \xff";
    rig_run(10 * SECOND);
    assert_contains(rig.events.data, "\"value\":\"Settings \\\"changed\\\" \\\\xff\"");
    assert_lacks(rig.events.data, "device_time");
    assert_lacks(rig.events.data, "element");
}

TEST(rejected_password_is_sent_only_once)
{
    start("password: WRONG");
    rig_run(HOUR);
    assert_int_equal(count_of(rig.requests.data, "WRONG"), 1);
    assert_contains(device_trouble(rig.line->devices), "password rejected");
}

TEST(only_the_last_line_is_a_prompt)
{
    static const struct {
        const char *text;
        enum sel_prompt prompt;
    } cases[] = {{"\x02\r\n=\x03", SEL_LEVEL_0}, {"Level 1\r\n=>", SEL_LEVEL_1}, {"=>>\x03\x11", SEL_LEVEL_2},
                 {"Password: ? ", SEL_PASSWORD}, {"=>\r\nCID =", SEL_NO_PROMPT}, {"", SEL_NO_PROMPT}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_int_equal(sel_prompt_of((const uint8_t *)cases[i].text, strlen(cases[i].text)),
                         cases[i].prompt);
}
