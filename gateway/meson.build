panel_files = files(
  'panel/annunciator.js', 'panel/app.js', 'panel/breaker.js', 'panel/dc_breaker.js', 'panel/dom.js',
  'panel/events.js', 'panel/icon.svg', 'panel/index.html', 'panel/lines.js', 'panel/live.js',
  'panel/overview.js', 'panel/panel.css', 'panel/plain_device.js', 'panel/points.js', 'panel/relay.js',
  'panel/site.js', 'panel/transfer_switch.js', 'panel/values.js')
panel_assets = custom_target('panel_assets', input: panel_files, output: 'panel_assets.c',
  command: [find_program('web/embed.py'), '@OUTPUT@', '@INPUT@'])

# Neither the daemon nor active_client_dep: the gateway cannot operate.
gateway_needs = [client_dep, libmicrohttpd, libmodbus, libmosquitto, libsystemd, threads]
gateway_lib = static_library('gateway',
  'config.c', 'feed.c', 'listener.c', 'mirror.c', 'service.c',
  'modbus/map_csv.c', 'modbus/output.c', 'modbus/register_map.c',
  'mqtt/broker.c', 'mqtt/events.c', 'mqtt/output.c', 'mqtt/points.c', 'mqtt/position.c', 'mqtt/state_file.c',
  'mqtt/status.c',
  'prometheus/metrics.c',
  'web/events_download.c', 'web/live_stream.c', 'web/output.c', 'web/request.c', 'web/routes.c',
  panel_assets, dependencies: gateway_needs)
gateway_dep = declare_dependency(link_with: gateway_lib, dependencies: gateway_needs)
cimgw_main = files('main.c')
