#include "gateway/service.h"

#include <signal.h>
#include <systemd/sd-daemon.h>

#include "gateway/modbus/output.h"
#include "gateway/mqtt/output.h"
#include "gateway/notify/output.h"
#include "gateway/web/output.h"

struct service {
    struct feed feed;
    struct web_output http;
    struct modbus_output modbus;
    struct mqtt mqtt;
    struct notify_output notify;
    bool http_runs, modbus_runs, mqtt_runs, notify_runs;
    uv_signal_t signals[2];
    uv_timer_t watchdog;
};

static void stop(struct service *service)
{
    sd_notify(0, "STOPPING=1");
    for (size_t i = 0; i < COUNT_OF(service->signals); i++)
        uv_close((uv_handle_t *)&service->signals[i], NULL);
    uv_close((uv_handle_t *)&service->watchdog, NULL);
    if (service->notify_runs)
        notify_stop(&service->notify);
    feed_stop(&service->feed);
    if (service->http_runs)
        web_output_stop(&service->http);
    if (service->modbus_runs)
        modbus_output_stop(&service->modbus);
    if (service->mqtt_runs)
        mqtt_stop(&service->mqtt);
}

static void on_signal(uv_signal_t *handle, int signal_number)
{
    (void)signal_number;
    stop(handle->data);
}

static void on_watchdog(uv_timer_t *timer)
{
    const struct service *service = timer->data;
    bool lacks_broker = service->mqtt_runs && service->mqtt.broker.state != BROKER_CONNECTED;
    sd_notifyf(0, "WATCHDOG=1\nSTATUS=%s%s%s",
               service->feed.connected ? "Following cimd" : service->feed.problem,
               lacks_broker ? "; no connection to the broker" : "",
               notify_is_failing(&service->notify) ? "; notification fails" : "");
}

static void listen_to_supervisor(struct service *service, uv_loop_t *loop)
{
    static const int stop_signals[COUNT_OF(service->signals)] = {SIGTERM, SIGINT};
    for (size_t i = 0; i < COUNT_OF(stop_signals); i++) {
        uv_signal_init(loop, &service->signals[i]);
        service->signals[i].data = service;
        uv_signal_start(&service->signals[i], on_signal, stop_signals[i]);
    }
    uint64_t period_ms = 2000, watchdog_us;
    if (sd_watchdog_enabled(0, &watchdog_us) > 0 && watchdog_us / 2000 < period_ms)
        period_ms = watchdog_us / 2000 + 1;
    uv_timer_init(loop, &service->watchdog);
    service->watchdog.data = service;
    uv_timer_start(&service->watchdog, on_watchdog, period_ms, period_ms);
}

static bool start_outputs(struct service *service, uv_loop_t *loop, const struct config *config)
{
    struct feed *feed = &service->feed;
    service->http_runs = config->http.listen && web_output_start(&service->http, loop, &config->http, feed);
    service->modbus_runs =
        config->modbus.listen && modbus_output_start(&service->modbus, loop, &config->modbus, feed);
    service->mqtt_runs = config->mqtt.host && mqtt_start(&service->mqtt, loop, config, feed);
    service->notify_runs = config->notify.count && notify_start(&service->notify, loop, config, feed);
    return (service->http_runs || !config->http.listen) && (service->modbus_runs || !config->modbus.listen) &&
           (service->mqtt_runs || !config->mqtt.host) && (service->notify_runs || !config->notify.count);
}

bool service_run(const struct config *config)
{
    struct service service = {0};
    uv_loop_t *loop = uv_default_loop();
    signal(SIGPIPE, SIG_IGN);
    listen_to_supervisor(&service, loop);
    feed_start(&service.feed, loop, config->socket, config->timeout);
    bool started = start_outputs(&service, loop, config);
    if (started)
        sd_notify(0, "READY=1");
    else
        stop(&service);
    uv_run(loop, UV_RUN_DEFAULT);
    uv_loop_close(loop);
    feed_free(&service.feed);
    return started;
}
