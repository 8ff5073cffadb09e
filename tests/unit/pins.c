#include "tests/unit/pins.h"

static uv_loop_t loop;

struct port *pins_open(const char *keys)
{
    rig_start_site();
    assert_int_equal(uv_loop_init(&loop), 0);
    struct port_config *config = rig_load(textf("%s\ndevices: [{name: d, driver: block}]", keys));
    struct port *port = port_create(&loop, &rig.site, config, NULL, NULL);
    port_start(port);
    return port;
}

void pins_close(struct port *port)
{
    port_destroy(port);
    uv_run(&loop, UV_RUN_DEFAULT);
    assert_int_equal(uv_loop_close(&loop), 0);
}

bool pins_drive(struct port *port, bool high)
{
    return port->line->link.wire.set_level(port, high) >= 0;
}

bool pins_sample(struct port *port)
{
    return port->line->link.wire.get_level(port);
}
