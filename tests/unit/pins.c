#include "tests/unit/pins.h"

#include "daemon/config/config.h"
#include "daemon/port/media.h"

static struct {
    struct arena arena;
    struct medium_settings settings;
    struct port_timer timer;
    struct real_wire wire;
    struct wire calls;
    char failure[FAILURE_SIZE];
} pins;

const char *pins_open(const char *keys)
{
    struct config config;
    struct mistakes mistakes = {0};
    assert_true(config_load_text(&config, textf("%s\ndevices: [{name: d, driver: block}]", keys), &mistakes));
    const struct medium *medium = medium_for(config.ports);
    pins.settings = medium_settings_for(config.ports, &pins.arena);
    config_free(&config);
    mistakes_free(&mistakes);

    assert_true(port_timer_open(&pins.timer));
    real_wire_init(&pins.wire, medium, &pins.settings, &pins.timer, NULL);
    pins.calls = real_wire_calls(&pins.wire);
    struct attempt attempt = {.settings = &pins.settings, .failure = BUFFER_ON(pins.failure)};
    void *handle = medium->open(&attempt);
    if (!handle)
        return pins.failure;
    real_wire_attach(&pins.wire, handle);
    return NULL;
}

void pins_close(void)
{
    void *handle = real_wire_detach(&pins.wire);
    if (handle)
        pins.wire.medium->close(handle);
    port_timer_close(&pins.timer);
    arena_free(&pins.arena);
}

bool pins_drive(bool high)
{
    return pins.calls.set_level(pins.calls.context, high) >= 0;
}

bool pins_sample(void)
{
    return pins.calls.get_level(pins.calls.context);
}

struct real_wire *pins_wire(void)
{
    return &pins.wire;
}
