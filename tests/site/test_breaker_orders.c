/* The outcomes of a breaker's commands, through the real core. */
#include "tests/site/user.h"

#define BREAKER_WITH(keys)                                                                                 \
    LINE_OF("{name: feeder, driver: breaker-cim, address: 1, control_password: 2222, control: true, " keys \
            "}")

static void begin(const char *line)
{
    world_begin(line, NULL);
    pass(3 * SECOND);
}

TEST(a_close_onto_a_fault_is_unknown_whenever_it_is_looked_at)
{
    static const char *const readings[] = {"log-order ring", "log-order newest-first",
                                           "log-order oldest-first", "logs-at arrival", "travel unseen"};
    for (size_t i = 0; i < COUNT_OF(readings); i++) {
        begin(LINE_OF(BREAKER));
        sim("feeder %s", readings[i]);
        sim("feeder trip relay");
        for (int round = 0; round < 20; round++) {
            sim("feeder fault-on-close %dms", 5 + 10 * round);
            pass(SECOND + round * 7 * MILLISECOND);
            assert_order("feeder.close", NULL, OUTCOME_UNKNOWN, "closed and tripped");
        }
        assert_contains(sim("feeder show"), "\"closes\":20");
        assert_int_equal(world_end(state), 0);
    }
}

TEST(a_trip_that_a_recloser_undoes_is_never_failed)
{
    begin(LINE_OF(BREAKER));
    sim("feeder travel 5ms");
    sim("feeder recloser 5ms");
    assert_order("feeder.trip", NULL, OUTCOME_UNKNOWN, "tripped and closed again");
    pass(MINUTE);
    sim("feeder recloser 1s");
    assert_order("feeder.trip", NULL, OUTCOME_CONFIRMED, "open");
}

TEST(a_circuit_switcher_is_waited_for)
{
    begin(LINE_OF(BREAKER));
    sim("feeder travel 3s");
    assert_order("feeder.trip", NULL, OUTCOME_CONFIRMED, "open");
    assert_order("feeder.close", NULL, OUTCOME_CONFIRMED, "closed");
    sim("feeder travel 1min");
    assert_order("feeder.trip", NULL, OUTCOME_UNKNOWN, "intermediate");
    assert_int_equal(world_end(state), 0);

    begin(BREAKER_WITH("password: 1111, travel_time: 40s"));
    sim("feeder travel 40s");
    sim("feeder travel unseen");
    sim("feeder logs-at arrival");
    assert_order("feeder.trip", NULL, OUTCOME_CONFIRMED, "open");
    assert_order("feeder.close", NULL, OUTCOME_CONFIRMED, "closed");
}

TEST(a_breaker_that_stays_has_failed_though_its_log_is_full_of_movements)
{
    begin(LINE_OF(BREAKER));
    for (int round = 0; round < 6; round++) {
        assert_order("feeder.close", NULL, OUTCOME_CONFIRMED, "closed");
        assert_order("feeder.trip", NULL, OUTCOME_CONFIRMED, "open");
    }
    sim("feeder stuck on");
    assert_order("feeder.close", NULL, OUTCOME_FAILED, "did not move");
}

TEST(after_exception_5_the_read_back_decides)
{
    begin(LINE_OF(BREAKER));
    sim("line a act-late 800ms once operation");
    assert_order("feeder.trip", NULL, OUTCOME_CONFIRMED, "open");
    sim("line a act-late 800ms once operation");
    assert_order("feeder.control_password", "77", OUTCOME_CONFIRMED, "new password works");
    assert_order("feeder.close", NULL, OUTCOME_CONFIRMED, "closed");
}

TEST(a_reset_between_login_and_trip_costs_only_a_second_login)
{
    begin(LINE_OF(BREAKER));
    sim("line a reset once login");
    assert_order("feeder.trip", NULL, OUTCOME_CONFIRMED, "open");
    assert_contains(sim("feeder show"), "\"trips\":1");
    assert_contains(sim("feeder show"), "\"level\":1");
}

TEST(a_wrong_or_missing_level_1_password_does_not_block_a_trip)
{
    static const char *const lines[] = {BREAKER_WITH("password: 1111"),
                                        BREAKER_WITH("password: 1111, poll: 15min"),
                                        BREAKER_WITH("poll: 1s")};
    static const nanos waits[] = {0, 5 * SECOND, 31 * SECOND};
    for (size_t i = 0; i < COUNT_OF(lines) * COUNT_OF(waits); i++) {
        world_begin(lines[i / COUNT_OF(waits)], NULL);
        sim("feeder password 1 9");
        pass(waits[i % COUNT_OF(waits)]);
        assert_order("feeder.trip", NULL, OUTCOME_CONFIRMED, "open");
        pass(SECOND);
        assert_contains(sim("feeder show"), "\"level\":0");
        assert_int_equal(select_as(&engineer, "feeder.close", NULL).outcome, OUTCOME_SELECTED);
        pass(12 * SECOND);
        assert_contains(sim("feeder show"), "\"level\":0");
        assert_int_equal(world_end(state), 0);
    }
}

static const struct {
    const char *fault;
    bool taken;
} mishaps[] = {{"ignore", false}, {"lose-reply", true}, {"lose-request", false}};

TEST(the_password_that_works_is_kept)
{
    static const char *const commands[] = {"feeder.password", "feeder.control_password"};
    for (size_t i = 0; i < 2 * COUNT_OF(mishaps); i++) {
        begin(LINE_OF(BREAKER));
        sim("line a %s once function 16 address %d", mishaps[i / 2].fault, i % 2 ? 3 : 2);
        assert_order(commands[i % 2], "77", mishaps[i / 2].taken ? OUTCOME_CONFIRMED : OUTCOME_FAILED,
                     "new password");
        assert_contains(sim("feeder show"), "\"level\":1");
        sim("feeder reset");
        pass(5 * SECOND);
        assert_shows("feeder.position", "good");
        assert_order("feeder.trip", NULL, OUTCOME_CONFIRMED, "open");
        assert_int_equal(world_end(state), 0);
    }
}

TEST(the_address_that_answers_is_kept)
{
    for (size_t i = 0; i < COUNT_OF(mishaps); i++) {
        begin(LINE_OF(BREAKER));
        sim("line a %s once function 16 address 0", mishaps[i].fault);
        assert_order("feeder.address", "9", mishaps[i].taken ? OUTCOME_CONFIRMED : OUTCOME_FAILED, "");
        assert_order("feeder.trip", NULL, OUTCOME_CONFIRMED, "open");
        assert_contains(sim("feeder show"), "\"level\":1");
        assert_int_equal(world_end(state), 0);
    }
}

TEST(an_address_that_answers_already_is_refused)
{
    begin(LINE_OF(BREAKER));
    sim("line a add {name: twin, driver: breaker-cim, address: 7}");
    pass(MINUTE);
    assert_order("feeder.broadcast_address", "7", OUTCOME_REFUSED, "answers");
    assert_order("feeder.address", "7", OUTCOME_REFUSED, "answers");
    assert_order("feeder.trip", NULL, OUTCOME_CONFIRMED, "open");
    assert_contains(sim("twin show"), "\"writes\":0");
}

TEST(a_broadcast_that_no_module_takes_leaves_the_breaker_where_it_is)
{
    begin(LINE_OF(BREAKER));
    world.may_break_rules = true;
    pass(MINUTE);
    assert_order("feeder.broadcast_address", "7", OUTCOME_FAILED, "");
    assert_order("feeder.trip", NULL, OUTCOME_CONFIRMED, "open");
}

TEST(the_outcomes_are_the_same_on_a_full_line_at_1200_baud)
{
    begin("path: /none/a\nbaud: 1200\ndevices: [" BREAKER "," PANEL "," METER(meter, 30) "]");
    assert_order("feeder.trip", NULL, OUTCOME_CONFIRMED, "open");
    sim("feeder fault-on-close 80ms");
    assert_order("feeder.close", NULL, OUTCOME_UNKNOWN, "closed and tripped");
    sim("feeder fault-on-close off");
    sim("feeder stuck on");
    assert_order("feeder.close", NULL, OUTCOME_FAILED, "did not move");
    sim("feeder stuck off");
    assert_order("feeder.close", NULL, OUTCOME_CONFIRMED, "closed");
    assert_order("feeder.control_password", "77", OUTCOME_ACCEPTED, "works");
}

static void begin_on_demand(void)
{
    world_begin(LINE_OF(BREAKER), NULL);
    world_stop();
    world.on_demand = true;
    sim("feeder log 130");
    sim("feeder log 133");
    world_start();
}

TEST(the_outcomes_are_the_same_with_no_polling)
{
    static const struct {
        const char *first, *then, *command;
        enum outcome outcome;
        const char *reason;
    } cases[] = {
        {"stuck off", "stuck off", "feeder.trip", OUTCOME_CONFIRMED, "open"},
        {"stuck on", "stuck on", "feeder.trip", OUTCOME_FAILED, "did not move"},
        {"password 1 9", "stuck off", "feeder.trip", OUTCOME_CONFIRMED, "open"},
        {"position open", "stuck off", "feeder.close", OUTCOME_CONFIRMED, "closed"},
        {"position open", "stuck on", "feeder.close", OUTCOME_FAILED, "did not move"},
        {"position open", "fault-on-close 5ms", "feeder.close", OUTCOME_UNKNOWN, "closed and tripped"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        begin_on_demand();
        sim("feeder %s", cases[i].first);
        sim("feeder %s", cases[i].then);
        assert_order(cases[i].command, NULL, cases[i].outcome, cases[i].reason);
        world_shut_down();
        assert_contains(sim("feeder show"), "\"level\":0");
        assert_int_equal(world_end(state), 0);
    }
}

TEST(a_lossy_line_never_makes_a_close_onto_a_fault_failed)
{
    begin(LINE_OF(BREAKER));
    sim("feeder trip relay");
    sim("feeder fault-on-close 80ms");
    sim("line a lose-reply 10%% function 3");
    sim("line a lose-reply 50%% function 5");
    unsigned sent = 0;
    for (int round = 0; round < 200; round++) {
        pass(3 * SECOND);
        uint64_t before = operations("feeder");
        struct order_result result = select_as(&engineer, "feeder.close", NULL);
        if (result.outcome == OUTCOME_SELECTED)
            result = operate_as(&engineer, result.token, "feeder.close", NULL);
        bool was_sent = operations("feeder") > before;
        assert_int_equal(result.outcome, was_sent ? OUTCOME_UNKNOWN : OUTCOME_REFUSED);
        if (was_sent)
            sent++;
    }
    assert_in_range(sent, 150, 200);
    sim("line a clear");
    pass(MINUTE);
    assert_int_equal(count_of(&world.events, "\"scada_close\""), sent);
}

TEST(two_breakers_are_not_sent_to_one_address)
{
    world_begin(LINE_OF(BREAKER ",{name: tie, driver: breaker-cim, address: 2, password: 1111, "
                                "control_password: 2222, control: true}"),
                NULL);
    assert_int_equal(select_as(&engineer, "feeder.address", "7").outcome, OUTCOME_SELECTED);
    assert_order("tie.address", "7", OUTCOME_REFUSED, "taken by feeder");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORLD_TEST(a_close_onto_a_fault_is_unknown_whenever_it_is_looked_at),
        WORLD_TEST(a_trip_that_a_recloser_undoes_is_never_failed),
        WORLD_TEST(a_circuit_switcher_is_waited_for),
        WORLD_TEST(a_breaker_that_stays_has_failed_though_its_log_is_full_of_movements),
        WORLD_TEST(after_exception_5_the_read_back_decides),
        WORLD_TEST(a_reset_between_login_and_trip_costs_only_a_second_login),
        WORLD_TEST(a_wrong_or_missing_level_1_password_does_not_block_a_trip),
        WORLD_TEST(the_password_that_works_is_kept),
        WORLD_TEST(the_address_that_answers_is_kept),
        WORLD_TEST(an_address_that_answers_already_is_refused),
        WORLD_TEST(a_broadcast_that_no_module_takes_leaves_the_breaker_where_it_is),
        WORLD_TEST(the_outcomes_are_the_same_on_a_full_line_at_1200_baud),
        WORLD_TEST(the_outcomes_are_the_same_with_no_polling),
        WORLD_TEST(a_lossy_line_never_makes_a_close_onto_a_fault_failed),
        WORLD_TEST(two_breakers_are_not_sent_to_one_address),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
