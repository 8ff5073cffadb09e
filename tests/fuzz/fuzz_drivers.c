/*
 * Each driver in the real core, against its simulated device. The first byte chooses the scene, and the
 * second whether it has just started or has settled. Each further byte is an action, or else lets one request
 * pass.
 */
#include "daemon/site/reload.h"
#include "tests/fuzz/input.h"
#include "tests/fuzz/rig.h"
#include "tests/fuzz/scenes.h"
#include "tests/fuzz/tampering.h"
#include "tests/fuzz/user.h"

#define TIME_TO_SETTLE (3 * MINUTE)

enum { MOST_SCENES = 16, MOST_REQUESTS = 40, MOST_TELEGRAMS = 10, MOST_ACTIONS = 12 };

static const struct scene *scene;

static void happen(const char *const *happenings)
{
    size_t count = 0;
    while (happenings[count])
        count++;
    REQUIRE(count);
    rig_sim("%s", happenings[input_byte() % count]);
}

static bool is_modbus(void)
{
    return line_config(rig.line)->link == LINK_MODBUS;
}

static void change_device(void)
{
    happen(scene->happenings);
}

static void change_line(void)
{
    if (is_modbus())
        happen(line_happenings);
}

static void tamper_with_next_reply(void)
{
    rig.tamper = tamper_once;
    rig_step();
}

static void hear_noise(void)
{
    struct buffer noise = {0};
    input_append(&noise, input_byte() % 16);
    if (input_byte() % 2)
        append_crc(&noise);
    rig_receive(&noise);
    buffer_free(&noise);
}

static void replug(void)
{
    if (line_is_up(rig.line))
        line_lost(rig.line, "unplugged", rig.now);
    else
        line_opened(rig.line, rig.now);
    line_wake(rig.line);
}

static void stall(void)
{
    nanos root = input_byte();
    rig_stall(root * root * 4 * MILLISECOND);
}

static void fail_or_mend_disk(void)
{
    rig.disk_fails = !rig.disk_fails;
}

static void trace(void)
{
    site_set_traced(&rig.site, true);
}

static void stop(void)
{
    site_stop(&rig.site, rig.now);
}

static void (*const actions[UINT8_MAX + 1])(void) = {
    ['!'] = user_select,
    ['"'] = user_select_with_text,
    ['?'] = user_read_point,
    ['r'] = user_read_raw,
    ['d'] = change_device,
    ['l'] = change_line,
    ['x'] = tamper_with_next_reply,
    ['n'] = hear_noise,
    ['u'] = replug,
    ['z'] = stall,
    ['f'] = fail_or_mend_disk,
    ['t'] = trace,
    ['s'] = stop,
};

static struct snapshot *prepare(bool settled)
{
    snapshot_begin();
    rig_start_with_devices(scene->port);
    for (const char *const *command = scene->at_first; command && *command; command++)
        rig_sim("%s", *command);
    if (settled) {
        rig_run(TIME_TO_SETTLE);
        /* Or the scene would never get past the check of identity. */
        for (const struct device *device = rig.site.table.devices; device; device = device->next)
            REQUIRE(device->blocks[0].age.is_running);
    }
    rig_watch_points();
    return rig_take_snapshot();
}

static void enter_scene(void)
{
    static struct snapshot *snapshots[MOST_SCENES][2];
    size_t index = input_byte() % scene_count, settled = input_byte() % 2;
    REQUIRE(index < MOST_SCENES);
    scene = &scenes[index];
    if (!snapshots[index][settled])
        snapshots[index][settled] = prepare(settled);
    snapshot_enter(snapshots[index][settled]);
}

static void play(void)
{
    unsigned requests_left = is_modbus() ? MOST_REQUESTS : MOST_TELEGRAMS, actions_left = MOST_ACTIONS;
    while (input_left() && requests_left && actions_left && !line_has_finished(rig.line)) {
        void (*action)(void) = actions[input_byte()];
        if (action) {
            actions_left--;
            action();
        } else {
            requests_left--;
            user_operate();
            rig_step();
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input_begin(data, size);
    enter_scene();
    user_begin();
    play();
    if (!user_has_operated() && !scene->operates_unasked)
        REQUIRE(sim_device_counters(sim_find_device(rig.sim, "d"))->operations == 0);
    rig_stop();
    user_end();
    snapshot_leave();
    return 0;
}
