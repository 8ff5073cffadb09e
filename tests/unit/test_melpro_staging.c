/* What a MELPRO-S relay is left holding after a command, and whether the outcome is true. */
#include "tests/unit/slave.h"

extern const struct driver melpro_driver;

enum {
    COIL_APPLY = 5 - 1,
    COIL_CONTACT_0 = 6 - 1,
    COIL_FORCE = 27 - 1,
    CONTACTS_OF_MODEL = 4,
    SETTINGS_OF_MODEL = 20
};
enum fate { WORKS, REQUEST_LOST, REPLY_LOST, IGNORED };

/* A model with few settings and contacts, which keeps them staged after it has run them. */
static struct {
    int32_t staged[SETTINGS_OF_MODEL], applying[SETTINGS_OF_MODEL]; /* -1 for none */
    nanos applies_at;
    unsigned armed, forced;
    enum fate run; /* of the apply and execute coils */
    bool busy, busy_from_run;
} relay;

static void run_coil(unsigned address)
{
    if (address == COIL_FORCE) {
        relay.forced = relay.armed;
        return;
    }
    memcpy(relay.applying, relay.staged, sizeof relay.applying);
    relay.applies_at = rig.now + 5 * SECOND;
}

/* Returns whether it is answered. */
static bool take_write(unsigned function, unsigned address, unsigned value)
{
    bool runs = function == FC_WRITE_COIL && (address == COIL_APPLY || address == COIL_FORCE);
    if (runs && relay.busy_from_run)
        relay.busy = true;
    if (relay.busy)
        return false;
    if (runs && (relay.run == WORKS || relay.run == REPLY_LOST))
        run_coil(address);
    if (runs)
        return relay.run == WORKS || relay.run == IGNORED;
    if (function == FC_WRITE_REGISTER) {
        if (address < SETTINGS_OF_MODEL)
            relay.staged[address] = (int32_t)value;
        return address < SETTINGS_OF_MODEL;
    }
    if (address < COIL_CONTACT_0 || address >= COIL_CONTACT_0 + CONTACTS_OF_MODEL)
        return address < COIL_CONTACT_0;
    unsigned bit = 1U << (address - COIL_CONTACT_0);
    relay.armed = value ? relay.armed | bit : relay.armed & ~bit;
    return true;
}

static void respond(const uint8_t *request, size_t length, struct buffer *reply)
{
    unsigned function = request[1], address = get_be16(request + 2);
    for (size_t i = 0; i < SETTINGS_OF_MODEL && rig.now >= relay.applies_at; i++) {
        if (relay.applying[i] >= 0)
            slave.holding[i] = (uint16_t)relay.applying[i];
        relay.applying[i] = -1;
    }
    if (function == FC_READ_HOLDING && address >= 40)
        return;
    if (function_reads(function) || take_write(function, address, get_be16(request + 4)))
        slave_respond(request, length, reply);
}

static void start(const char *keys)
{
    slave_start(&melpro_driver, textf("{name: r, address: 1, control: true, %s}", keys));
    rig.respond = respond;
    memset(&relay, 0, sizeof relay);
    for (size_t i = 0; i < SETTINGS_OF_MODEL; i++) {
        relay.staged[i] = relay.applying[i] = -1;
        slave.holding[i] = 500;
    }
    rig_run(3 * SECOND);
}

static void assert_an_apply_would_change_nothing(void)
{
    for (size_t i = 0; i < SETTINGS_OF_MODEL; i++)
        if (relay.staged[i] >= 0)
            assert_int_equal(relay.staged[i], slave.holding[i]);
}

static size_t writes_within(nanos time)
{
    size_t count = 0;
    buffer_clear(&rig.requests);
    rig_run(time);
    for (const char *line = buffer_text(&rig.requests); *line; line = strchr(line, '\n') + 1)
        if (strncmp(line, "01 05", 5) == 0 || strncmp(line, "01 06", 5) == 0)
            count++;
    return count;
}

TEST(a_setting_whose_apply_is_lost_is_taken_back_at_once_and_at_each_start_until_an_apply)
{
    start("");
    relay.run = REQUEST_LOST;
    assert_string_equal(written("r.setting.1", "9"),
                        "|01 06 00 00 03 84|01 05 00 04 FF 00|01 06 00 00 01 F4");
    assert_int_equal(rig.outcome, RIG_FAILED);
    assert_int_equal(writes_within(5 * MINUTE), 0);
    slave.holding[0] = 600;
    rig_restart();
    assert_int_equal(writes_within(MINUTE), 1);
    assert_an_apply_would_change_nothing();
    relay.run = WORKS;
    assert_int_equal(rig_operate("r.setting.2", "8"), RIG_CONFIRMED);
    rig_run(MINUTE);
    rig_restart();
    assert_int_equal(writes_within(MINUTE), 0);
}

TEST(taking_back_does_not_undo_an_apply_whose_reply_was_lost)
{
    start("");
    relay.run = REPLY_LOST;
    assert_int_equal(rig_operate("r.setting.1", "9"), RIG_CONFIRMED);
    assert_int_equal(slave.holding[0], 900);
    assert_an_apply_would_change_nothing();
}

TEST(an_apply_that_is_acknowledged_and_shows_nothing_is_unknown_and_taken_back)
{
    start("");
    relay.run = IGNORED;
    assert_int_equal(rig_operate("r.setting.1", "9"), RIG_UNKNOWN);
    assert_an_apply_would_change_nothing();
}

TEST(a_confirmed_setting_leaves_nothing_to_write)
{
    start("");
    assert_int_equal(rig_operate("r.setting.1", "9"), RIG_CONFIRMED);
    rig_restart();
    assert_int_equal(writes_within(MINUTE), 0);
}

TEST(what_was_taken_back_does_not_undo_a_later_change_at_the_front_panel)
{
    start("");
    relay.run = REQUEST_LOST;
    rig_operate("r.setting.1", "9");
    rig_run(20 * SECOND);
    slave.holding[0] = 700;
    relay.run = WORKS;
    assert_int_equal(rig_operate("r.setting.2", "8"), RIG_CONFIRMED);
    assert_int_equal(slave.holding[0], 700);
}

TEST(what_was_taken_back_follows_the_front_panel_also_after_an_apply_that_did_nothing)
{
    start("settings: [{number: 1}, {number: 2}], measurements: [], fault_values: []");
    relay.run = REQUEST_LOST;
    rig_operate("r.setting.1", "9");
    relay.run = IGNORED;
    rig_operate("r.setting.2", "8");
    for (uint16_t value = 600; value < 605; value++) {
        slave.holding[0] = value;
        rig_run(25 * SECOND);
        assert_an_apply_would_change_nothing();
    }
}

TEST(a_contact_is_disarmed_whatever_becomes_of_the_execute)
{
    for (enum fate fate = WORKS; fate <= IGNORED; fate++) {
        start("");
        relay.run = fate;
        bool acknowledged = fate == WORKS || fate == IGNORED;
        assert_int_equal(rig_operate("r.force", "2"), acknowledged ? RIG_ACCEPTED : RIG_UNKNOWN);
        assert_int_equal(relay.armed, 0);
    }
}

TEST(taking_back_outlasts_a_person_at_the_front_panel_and_a_restart)
{
    start("");
    relay.busy_from_run = true;
    rig_operate("r.force", "2");
    rig_run(10 * MINUTE);
    rig_restart();
    rig_run(10 * MINUTE);
    assert_int_equal(relay.armed, 4);
    relay.busy = false;
    rig_run(6 * SECOND);
    assert_int_equal(relay.armed, 0);
}

TEST(an_item_that_the_model_lacks_fails_alone_and_is_not_written_for_ever)
{
    start("");
    assert_int_equal(rig_operate("r.force", "15"), RIG_FAILED);
    assert_int_equal(rig_operate("r.setting.30", "1"), RIG_FAILED); /* reads zero */
    assert_int_equal(rig_operate("r.setting.50", "1"), RIG_FAILED); /* is silent */
    rig_restart();
    assert_int_equal(rig_operate("r.setting.1", "9"), RIG_CONFIRMED);
    assert_int_equal(rig_operate("r.force", "1"), RIG_ACCEPTED);
    assert_int_equal(relay.forced, 2);
    assert_int_equal(rig_operate("r.force", "16"), RIG_FAILED);
    rig_run(5 * MINUTE);
    assert_int_equal(writes_within(10 * MINUTE), 0);
}

TEST(contacts_that_stay_silent_are_left_out_of_later_commands)
{
    start("");
    rig_operate("r.force", "0");
    rig_operate("r.force", "0");
    assert_string_equal(written("r.force", "0"), "|01 05 00 06 00 00|01 05 00 07 00 00|01 05 00 08 00 00"
                                                 "|01 05 00 05 FF 00|01 05 00 1A FF 00|01 05 00 05 00 00");
}

TEST(what_the_first_version_of_the_memory_holds_is_taken_back_even_if_it_is_not_a_point)
{
    const uint32_t memory[254] = {[0] = 1U << 6, [1] = 1U << (50 - 33), [2] = 1U << 3 | 1U << 15};
    start("settings: [{number: 1}]");
    relay.staged[6] = 7000;
    relay.armed = 1U << 3;
    buffer_clear(&rig.memory);
    buffer_append(&rig.memory, memory, sizeof memory);
    rig_restart();
    rig_run(5 * SECOND);
    assert_an_apply_would_change_nothing();
    assert_int_equal(relay.armed, 0);
    assert_int_equal(rig_operate("r.setting.1", "9"), RIG_CONFIRMED);
    assert_int_equal(rig_operate("r.force", "1"), RIG_ACCEPTED);
}

TEST(what_is_staged_by_hand_is_left_for_a_minute)
{
    const struct writing_hooks *hooks = melpro_driver.writing;
    struct request request = pdu_write_register(0, 900);
    start("");
    hooks->raw_intended(&rig.unit, &request);
    struct reply reply = rig_exchange(request);
    hooks->staging->replied(&rig.unit, &request, &reply);
    assert_false(hooks->staging->is_pending(&rig.unit));
    assert_int_equal(writes_within(59 * SECOND), 0);
    rig_run(4 * SECOND);
    assert_an_apply_would_change_nothing();
}

TEST(a_zero_that_is_not_believed_is_never_staged)
{
    start("");
    relay.busy_from_run = true;
    rig_operate("r.setting.1", "9");
    rig.now += MINUTE;
    rig_return();
    relay.busy = false;
    slave.holding[0] = 0;
    assert_int_equal(writes_within(100 * SECOND), 0);
    slave.holding[0] = 500;
    rig_run(10 * SECOND);
    assert_int_equal(relay.staged[0], 500);
}
