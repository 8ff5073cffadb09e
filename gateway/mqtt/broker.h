/*
 * The connection to the MQTT broker: libmosquitto on the gateway's loop. Every connection has a new
 * client, so the library never sends anything again by itself, and its users decide what follows an outage.
 */
#pragma once

#include <mosquitto.h>
#include <pthread.h>
#include <uv.h>

#include "gateway/config.h"

enum broker_state { BROKER_WAITING, BROKER_DIALLING, BROKER_GREETING, BROKER_CONNECTED };

struct broker_listener {
    void (*connected)(void *context);
    void (*lost)(void *context);
    /* For QoS 1, the broker has the message. Also runs for QoS 0, and may run inside broker_publish. */
    void (*delivered)(void *context, int message_id);
    void *context;
};

struct broker {
    const struct mqtt_config *config;
    struct broker_listener listener;
    enum broker_state state;
    uint64_t published; /* messages, over all connections */

    struct mosquitto *client;
    char problem[200];  /* set once the connection is beyond use */
    char reported[200]; /* the last one logged */
    nanos deadline, backoff;
    pthread_t dialler;
    uv_async_t dialled;
    uv_timer_t timer;
    struct broker_socket *socket;
};

/* The broker is told to publish `offline` at PREFIX/status if the connection breaks. */
void broker_start(struct broker *broker, uv_loop_t *loop, const struct mqtt_config *config,
                  struct broker_listener listener);
void broker_stop(struct broker *broker);

/* Whether it is connected, and all that was published has gone to the kernel. */
bool broker_is_ready(const struct broker *broker);

/* `topic` follows the prefix. Returns the message's id, or 0 if it cannot be sent. */
int broker_publish(struct broker *broker, const char *topic, const char *payload, size_t length, int qos,
                   bool retain);

/* Call after publishing, before the loop sleeps. May run `lost`. */
void broker_flush(struct broker *broker);
