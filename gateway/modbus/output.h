/* The Modbus TCP output. Requests are framed here, as modbus_receive blocks; libmodbus answers them. */
#pragma once

#include <modbus.h>

#include "gateway/config.h"
#include "gateway/feed.h"

struct modbus_output {
    const struct modbus_config *config;
    const struct feed *feed;
    modbus_t *modbus;
    uv_tcp_t listener;
    uv_prepare_t before_sleep;
    uint64_t layout_checked;
    TAILQ_HEAD(, modbus_client) clients; /* the first is the first to make room */
    unsigned client_count;
};

/* False after logging why; there is then nothing to stop. */
bool modbus_output_start(struct modbus_output *output, uv_loop_t *loop, const struct modbus_config *config,
                         const struct feed *feed);
void modbus_output_stop(struct modbus_output *output);
