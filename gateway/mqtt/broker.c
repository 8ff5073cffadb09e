#include "gateway/mqtt/broker.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/log.h"

#define CONNECT_TIMEOUT (10 * SECOND)
#define FIRST_BACKOFF (250 * MILLISECOND)
#define LONGEST_BACKOFF (5 * SECOND)
#define INTERRUPT_DIALLER SIGUSR1
enum { TICK_MS = 250 };

/* A copy of the library's descriptor, which it closes without warning while libuv would still poll it. */
struct broker_socket {
    uv_poll_t poll;
    int fd, events;
};

/* The first cause is kept: what follows it is usually only "connection lost". */
static void note_problem(struct broker *broker, const char *problem)
{
    if (!*broker->problem)
        snprintf(broker->problem, sizeof broker->problem, "%s", problem);
}

static bool check(struct broker *broker, int result)
{
    if (result != MOSQ_ERR_SUCCESS)
        note_problem(broker,
                     result == MOSQ_ERR_KEEPALIVE ? "it has stopped answering" : mosquitto_strerror(result));
    return result == MOSQ_ERR_SUCCESS;
}

static void on_greeted(struct mosquitto *client, void *context, int refusal)
{
    (void)client;
    struct broker *broker = context;
    if (refusal) {
        note_problem(broker, mosquitto_connack_string(refusal));
        return;
    }
    log_line(LOG_NOTICE, "publishing to the broker at %s:%d under %s", broker->config->host,
             (int)broker->config->port, broker->config->prefix);
    broker->state = BROKER_CONNECTED;
    broker->backoff = FIRST_BACKOFF;
    broker->reported[0] = '\0';
    broker->listener.connected(broker->listener.context);
}

static void on_disconnected(struct mosquitto *client, void *context, int result)
{
    (void)client;
    check(context, result ? result : MOSQ_ERR_CONN_LOST);
}

static void on_delivered(struct mosquitto *client, void *context, int message_id)
{
    (void)client;
    struct broker *broker = context;
    broker->listener.delivered(broker->listener.context, message_id);
}

/* Why a certificate was refused is told only here. */
static void on_library_log(struct mosquitto *client, void *context, int level, const char *text)
{
    (void)client;
    if (level == MOSQ_LOG_ERR)
        note_problem(context, text);
}

static int refuse_to_ask_for_passphrase(char *passphrase, int size, int writing, void *context)
{
    (void)passphrase, (void)size, (void)writing, (void)context;
    return 0;
}

static bool configure_client(struct broker *broker)
{
    const struct mqtt_config *config = broker->config;
    struct mosquitto *client = broker->client;
    char will_topic[256];
    snprintf(will_topic, sizeof will_topic, "%s/status", config->prefix);
    mosquitto_connect_callback_set(client, on_greeted);
    mosquitto_disconnect_callback_set(client, on_disconnected);
    mosquitto_publish_callback_set(client, on_delivered);
    mosquitto_log_callback_set(client, on_library_log);
    mosquitto_int_option(client, MOSQ_OPT_TCP_NODELAY, 1);
    check(broker, mosquitto_will_set(client, will_topic, sizeof "offline" - 1, "offline", 1, true));
    check(broker, mosquitto_username_pw_set(client, config->user, config->password.text));
    if (config->tls)
        check(broker,
              mosquitto_tls_set(client, config->ca_file, config->ca_file ? NULL : "/etc/ssl/certs",
                                config->certificate_file, config->key_file, refuse_to_ask_for_passphrase));
    return !*broker->problem;
}

/*
 * Runs on a thread of its own, which has `client` and `problem` to itself until it is joined. Looking up the
 * name blocks, and only the blocking connect goes on to a host's next address when one fails.
 */
static void *dial(void *context)
{
    struct broker *broker = context;
    const struct mqtt_config *config = broker->config;
    if (configure_client(broker)) {
        int result = mosquitto_connect(broker->client, config->host, (int)config->port,
                                       (int)(config->keepalive / SECOND));
        if (result == MOSQ_ERR_ERRNO && errno == EINTR)
            errno = ETIMEDOUT;
        check(broker, result);
    }
    uv_async_send(&broker->dialled);
    return NULL;
}

static void free_socket(uv_handle_t *poll)
{
    struct broker_socket *socket = (struct broker_socket *)poll;
    close(socket->fd);
    free(socket);
}

static void hang_up(struct broker *broker)
{
    if (broker->state == BROKER_CONNECTED)
        broker->listener.lost(broker->listener.context);
    if (broker->socket)
        uv_close((uv_handle_t *)&broker->socket->poll, free_socket);
    broker->socket = NULL;
    mosquitto_destroy(broker->client);
    broker->client = NULL;
    broker->state = BROKER_WAITING;
}

static void retry_later(struct broker *broker)
{
    if (strcmp(broker->reported, broker->problem) != 0)
        log_line(LOG_WARNING, "no connection to the broker at %s:%d, so events wait in the journal: %s",
                 broker->config->host, (int)broker->config->port, broker->problem);
    memcpy(broker->reported, broker->problem, sizeof broker->reported);
    hang_up(broker);
    broker->deadline = monotonic_now() + broker->backoff;
    broker->backoff = earlier(broker->backoff * 2, LONGEST_BACKOFF);
}

static void on_socket(uv_poll_t *poll, int status, int events)
{
    struct broker *broker = poll->data;
    if (status < 0 || events & (UV_READABLE | UV_DISCONNECT))
        check(broker, mosquitto_loop_read(broker->client, 1));
    if (!*broker->problem && mosquitto_want_write(broker->client))
        check(broker, mosquitto_loop_write(broker->client, 1));
    /* In a TLS handshake the library overlooks the end of the stream. */
    if (status < 0 || (events & UV_DISCONNECT && broker->state != BROKER_CONNECTED))
        check(broker, MOSQ_ERR_CONN_LOST);
    broker_flush(broker);
}

void broker_flush(struct broker *broker)
{
    if (!broker->socket)
        return;
    int events = UV_READABLE | UV_DISCONNECT | (mosquitto_want_write(broker->client) ? UV_WRITABLE : 0);
    if (*broker->problem) {
        retry_later(broker);
    } else if (events != broker->socket->events) {
        broker->socket->events = events;
        uv_poll_start(&broker->socket->poll, events, on_socket);
    }
}

static void on_dialled(uv_async_t *handle)
{
    struct broker *broker = handle->data;
    pthread_join(broker->dialler, NULL);
    broker->state = BROKER_GREETING;
    int fd = *broker->problem ? -1 : fcntl(mosquitto_socket(broker->client), F_DUPFD_CLOEXEC, 0);
    if (fd < 0) {
        check(broker, MOSQ_ERR_ERRNO);
        retry_later(broker);
        return;
    }
    broker->deadline = monotonic_now() + CONNECT_TIMEOUT;
    broker->socket = must_alloc(sizeof *broker->socket);
    broker->socket->fd = fd;
    uv_poll_init(handle->loop, &broker->socket->poll, fd);
    broker->socket->poll.data = broker;
    broker_flush(broker);
}

static void begin_dialling(struct broker *broker)
{
    broker->problem[0] = '\0';
    broker->client = mosquitto_new(broker->config->client_id, true, broker);
    int error = broker->client ? pthread_create(&broker->dialler, NULL, dial, broker) : errno;
    if (error) {
        note_problem(broker, strerror(error));
        retry_later(broker);
        return;
    }
    broker->state = BROKER_DIALLING;
    broker->deadline = monotonic_now() + CONNECT_TIMEOUT;
}

static void on_tick(uv_timer_t *timer)
{
    struct broker *broker = timer->data;
    bool due = monotonic_now() >= broker->deadline;
    if (broker->state == BROKER_WAITING && due) {
        begin_dialling(broker);
    } else if (broker->state == BROKER_DIALLING && due) {
        pthread_kill(broker->dialler, INTERRUPT_DIALLER);
        broker->deadline += CONNECT_TIMEOUT;
    } else if (broker->state == BROKER_GREETING && due) {
        note_problem(broker, "it does not answer as an MQTT broker");
    } else if (broker->state == BROKER_CONNECTED) {
        check(broker, mosquitto_loop_misc(broker->client));
    }
    broker_flush(broker);
}

static void on_interrupt(int signal_number)
{
    (void)signal_number;
}

void broker_start(struct broker *broker, uv_loop_t *loop, const struct mqtt_config *config,
                  struct broker_listener listener)
{
    *broker = (struct broker){.config = config, .listener = listener, .backoff = FIRST_BACKOFF};
    /* Without SA_RESTART, the signal ends a connect that the kernel would keep up for minutes. */
    sigaction(INTERRUPT_DIALLER, &(struct sigaction){.sa_handler = on_interrupt}, NULL);
    mosquitto_lib_init();
    uv_async_init(loop, &broker->dialled, on_dialled);
    uv_timer_init(loop, &broker->timer);
    broker->dialled.data = broker->timer.data = broker;
    uv_timer_start(&broker->timer, on_tick, 0, TICK_MS);
}

/* There is no DISCONNECT, so the broker publishes the will: one path for a stop and a crash. */
void broker_stop(struct broker *broker)
{
    while (broker->state == BROKER_DIALLING && pthread_tryjoin_np(broker->dialler, NULL) == EBUSY) {
        pthread_kill(broker->dialler, INTERRUPT_DIALLER);
        uv_sleep(10);
    }
    hang_up(broker);
    uv_close((uv_handle_t *)&broker->dialled, NULL);
    uv_close((uv_handle_t *)&broker->timer, NULL);
    mosquitto_lib_cleanup();
}

bool broker_is_ready(const struct broker *broker)
{
    return broker->state == BROKER_CONNECTED && !*broker->problem && !mosquitto_want_write(broker->client);
}

int broker_publish(struct broker *broker, const char *topic, const char *payload, size_t length, int qos,
                   bool retain)
{
    struct buffer full_topic = {0};
    buffer_printf(&full_topic, "%s/%s", broker->config->prefix, topic);
    int message_id = 0;
    bool sent = check(broker, mosquitto_publish(broker->client, &message_id, full_topic.data, (int)length,
                                                payload, qos, retain));
    buffer_free(&full_topic);
    broker->published++;
    return sent ? message_id : 0;
}
