/* The breaker's logins and outcomes, on a module that has the manual's sessions and a log. */
#include "tests/unit/slave.h"

extern const struct driver breaker_cim_driver;

enum { OPEN_BY_RELAY = 0x28, OPEN_BY_SCADA = 0x88, CLOSED = 0x14, MOVING = 0 };
enum { SCADA_TRIP = 130, RELAY_TRIP, MANUAL_CLOSE, SCADA_CLOSE };

/* What the breaker does, this long after its coil is written. */
struct happening {
    nanos after;
    uint16_t status;
    uint8_t code;
};

static struct {
    uint16_t passwords[2], status;
    unsigned level, coil_writes, logins, resets_after_login;
    uint8_t log[70], second;
    bool clock_stands, refuses_log, ignores_password, loses_acknowledgement;
    struct happening script[4];
    size_t played;
    nanos written_at;
} module;

static void add_entry(uint8_t code)
{
    if (!module.clock_stands)
        module.second++;
    memmove(module.log + 7, module.log, 63);
    memcpy(module.log, (uint8_t[]){code, module.second, 15, 10, 1, 3, 26}, 7);
}

static void play(void)
{
    for (; module.coil_writes && module.played < COUNT_OF(module.script); module.played++) {
        const struct happening *next = &module.script[module.played];
        if (!next->after || rig.now < module.written_at + next->after)
            return;
        module.status = next->status;
        if (next->code)
            add_entry(next->code);
    }
}

/* Each returns an exception, or 0. */

static uint8_t serve_read(unsigned address, unsigned count, struct buffer *reply)
{
    static const unsigned counts[] = {1, 1, 13, 35};
    uint8_t data[70] = {0};
    if (!module.level)
        return 1;
    if (address > 3 || (address == 3 && module.refuses_log))
        return 2;
    if (count != counts[address])
        return 1;
    if (address == 3)
        memcpy(data, module.log, sizeof data);
    if (address < 2)
        put_be16(data, address ? 5 : module.status);
    buffer_append(reply, &(uint8_t){(uint8_t)count}, 1);
    buffer_append(reply, data, 2 * count);
    return 0;
}

static void enter_password(uint16_t password)
{
    module.logins++;
    module.level = 0;
    for (unsigned level = 1; level <= 2; level++)
        if (password == module.passwords[level - 1])
            module.level = level;
    if (module.resets_after_login) {
        module.resets_after_login--;
        module.level = 0;
    }
}

static uint8_t serve_write(const uint8_t *request)
{
    unsigned function = request[1], address = get_be16(request + 2);
    if (function == 16 && address == 1) {
        enter_password(get_be16(request + 7));
    } else if (function == 5 && address == 3 && module.level) {
        module.level = 0;
    } else if (module.level < 2) {
        return 1;
    } else if (function == 5) {
        module.coil_writes++;
        module.written_at = rig.now;
    } else if ((address == 2 || address == 3) && !module.ignores_password) {
        module.passwords[address - 2] = get_be16(request + 7);
    }
    return 0;
}

static void respond(const uint8_t *request, size_t length, struct buffer *reply)
{
    (void)length;
    uint8_t function = request[1], exception = 1;
    play();
    buffer_append(reply, request, 2);
    if (function == 3)
        exception = serve_read(get_be16(request + 2), get_be16(request + 4), reply);
    if (function == 5 || function == 16)
        exception = serve_write(request);
    if (function == 8)
        exception = 0;
    if (exception) {
        reply->data[1] = (char)(function | 0x80);
        buffer_append(reply, &exception, 1);
    } else if (function != 3) {
        buffer_append(reply, request + 2, 4);
    }
    append_crc(reply);
    if (module.loses_acknowledgement && function == 16 && request[3] != 1)
        buffer_clear(reply);
}

static void start_with(const char *keys, uint16_t status)
{
    memset(&module, 0, sizeof module);
    module.passwords[0] = 1111;
    module.passwords[1] = 2222;
    module.status = status;
    rig_start(&breaker_cim_driver,
              textf("{name: b, address: 5, control_password: 2222, control: true, %s}", keys), respond);
}

static void start(uint16_t status)
{
    start_with("password: 1111", status);
    rig_run(SECOND);
}

static void script(struct happening first, struct happening second, struct happening third)
{
    module.script[0] = first;
    module.script[1] = second;
    module.script[2] = third;
}

#define AT(milliseconds, status, code) ((struct happening){(milliseconds)*MILLISECOND, status, code})
#define NOTHING AT(0, 0, 0)

#define assert_outcome(command, value, expected, part) \
    (assert_int_equal(rig_operate(command, value), expected), assert_contains(rig.reason, part))

/* Logins */

TEST(module_that_is_logged_out_is_proven_by_four_questions)
{
    start_with("password: 1111", CLOSED);
    assert_int_equal(rig_identify(), FINDING_PROVEN);
    assert_string_equal(rig.requests.data, "\n05 03 00 00 00 01\n05 08 00 00 A5 37\n05 04 00 00 00 01\n"
                                           "05 01 00 00 00 01\n");
}

TEST(exception_1_to_a_foreign_request_does_not_end_the_session)
{
    start(CLOSED);
    const struct request requests[] = {pdu_read(3, 0, 2), pdu_read(4, 0, 1)};
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        struct reply reply = rig_exchange(requests[i]);
        assert_int_equal(reply.exception, 1);
        assert_false(rig.driver->session->observe(&rig.unit, &requests[i], &reply, rig.now));
    }
    rig_run(SECOND);
    assert_int_equal(module.logins, 1);
}

TEST(reset_between_login_and_trip_costs_only_a_second_login)
{
    start(CLOSED);
    script(AT(60, OPEN_BY_SCADA, SCADA_TRIP), NOTHING, NOTHING);
    module.resets_after_login = 1;
    assert_outcome("b.trip", NULL, RIG_CONFIRMED, "open");
    assert_int_equal(module.coil_writes, 1);
}

TEST(wrong_or_missing_level_1_password_does_not_block_a_trip)
{
    static const char *const keys[] = {"password: 9", "password: 9, poll: 15min", ""};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        start_with(keys[i], CLOSED);
        rig_run(5 * SECOND);
        assert_shows("b.position", "unknown");
        assert_lacks(rig.requests.data, "08 AE");
        script(AT(60, OPEN_BY_SCADA, SCADA_TRIP), NOTHING, NOTHING);
        assert_outcome("b.trip", NULL, RIG_CONFIRMED, "open");
        rig_run(SECOND);
        assert_int_equal(module.level, 0);
        assert_non_null(rig.unit.problem);
    }
}

TEST(wrong_password_is_tried_every_30_s_and_leaves_nothing_to_log_out_of)
{
    start_with("password: 9", CLOSED);
    rig_run(100 * SECOND);
    assert_int_equal(module.logins, 2 + 3);
    rig_log_out();
    assert_lacks(rig.requests.data, "05 05");
}

TEST(changed_password_is_tried_and_the_one_that_works_is_kept)
{
    static const struct {
        bool ignored, unacknowledged;
        enum rig_outcome outcome;
    } cases[] = {{false, false, RIG_ACCEPTED},
                 {false, true, RIG_CONFIRMED},
                 {true, false, RIG_FAILED},
                 {true, true, RIG_FAILED}};
    static const char *const commands[] = {"b.password", "b.control_password"};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        for (size_t level = 0; level < 2; level++) {
            start(CLOSED);
            module.ignores_password = cases[i].ignored;
            module.loses_acknowledgement = cases[i].unacknowledged;
            assert_outcome(commands[level], "77", cases[i].outcome, "new password");
            assert_int_equal(module.level, 1);
            module.level = 0;
            assert_reads("b.position", "\"closed\"");
            script(AT(60, OPEN_BY_SCADA, SCADA_TRIP), NOTHING, NOTHING);
            assert_outcome("b.trip", NULL, RIG_CONFIRMED, "open");
        }
}

TEST(lost_level_1_password_can_be_set_anew)
{
    start_with("password: 9", CLOSED);
    rig_run(5 * SECOND);
    assert_outcome("b.password", "77", RIG_ACCEPTED, "works");
    assert_reads("b.position", "\"closed\"");
    assert_int_equal(module.level, 1);
}

TEST(levels_are_never_given_the_same_password)
{
    start(CLOSED);
    assert_outcome("b.password", "2222", RIG_REFUSED, "different");
    assert_outcome("b.control_password", "1111", RIG_REFUSED, "different");
}

/* Outcomes */

TEST(close_onto_a_fault_is_unknown_however_briefly_it_was_closed)
{
    for (nanos closed_for = 1; closed_for < 300; closed_for += 13) {
        start(OPEN_BY_RELAY);
        script(AT(60, CLOSED, SCADA_CLOSE), AT(60 + closed_for, OPEN_BY_RELAY, RELAY_TRIP), NOTHING);
        assert_outcome("b.close", NULL, RIG_UNKNOWN, "closed and tripped again (relay_trip)");
    }
}

TEST(close_that_tripped_is_not_confirmed_by_a_recloser)
{
    start(OPEN_BY_RELAY);
    script(AT(20, CLOSED, SCADA_CLOSE), AT(40, OPEN_BY_RELAY, RELAY_TRIP), AT(60, CLOSED, 0));
    assert_outcome("b.close", NULL, RIG_UNKNOWN, "closed and tripped");
}

TEST(trip_that_a_recloser_undid_unseen_is_unknown)
{
    static const uint8_t reclose_codes[] = {0, MANUAL_CLOSE};
    for (size_t i = 0; i < COUNT_OF(reclose_codes); i++) {
        start(CLOSED);
        script(AT(65, OPEN_BY_SCADA, SCADA_TRIP), AT(66, CLOSED, reclose_codes[i]), NOTHING);
        assert_outcome("b.trip", NULL, RIG_UNKNOWN, "tripped and closed again");
    }
}

TEST(breaker_that_stays_has_failed_whatever_its_log_held_before)
{
    static const struct {
        const char *command;
        uint16_t status;
    } cases[] = {{"b.close", OPEN_BY_RELAY}, {"b.trip", CLOSED}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        start_with("password: 1111", cases[i].status);
        add_entry(SCADA_TRIP);
        add_entry(SCADA_CLOSE);
        add_entry(RELAY_TRIP);
        assert_outcome(cases[i].command, NULL, RIG_FAILED, "did not move");
    }
}

TEST(breaker_whose_log_proves_nothing_has_not_failed)
{
    start(OPEN_BY_RELAY);
    module.refuses_log = true;
    assert_outcome("b.close", NULL, RIG_UNKNOWN, "log could not be read");

    start(OPEN_BY_RELAY);
    module.clock_stands = true;
    for (unsigned i = 0; i < 5; i++) {
        add_entry(SCADA_CLOSE);
        add_entry(RELAY_TRIP);
    }
    script(AT(65, CLOSED, SCADA_CLOSE), AT(66, OPEN_BY_RELAY, RELAY_TRIP), NOTHING);
    assert_outcome("b.close", NULL, RIG_UNKNOWN, "log cannot show");
}

TEST(close_is_confirmed_without_a_log)
{
    start(OPEN_BY_RELAY);
    module.refuses_log = true;
    script(AT(60, CLOSED, SCADA_CLOSE), NOTHING, NOTHING);
    assert_outcome("b.close", NULL, RIG_CONFIRMED, "closed");
}

TEST(slow_breaker_is_waited_for_while_it_moves_or_for_its_travel_time)
{
    start(OPEN_BY_RELAY);
    script(AT(10, MOVING, 0), AT(3000, CLOSED, SCADA_CLOSE), NOTHING);
    assert_outcome("b.close", NULL, RIG_CONFIRMED, "closed");

    start_with("password: 1111, travel_time: 20s", CLOSED);
    script(AT(20000, OPEN_BY_SCADA, SCADA_TRIP), NOTHING, NOTHING);
    assert_outcome("b.trip", NULL, RIG_CONFIRMED, "open");
}

TEST(breaker_that_stops_halfway_or_falls_back_is_unknown)
{
    start(OPEN_BY_RELAY);
    script(AT(10, MOVING, 0), NOTHING, NOTHING);
    assert_outcome("b.close", NULL, RIG_UNKNOWN, "intermediate");

    start(OPEN_BY_RELAY);
    script(AT(10, MOVING, 0), AT(500, OPEN_BY_RELAY, 0), NOTHING);
    assert_outcome("b.close", NULL, RIG_UNKNOWN, "moved, and has returned");
}
