panel_files = files(
  'panel/annunciator.js', 'panel/app.js', 'panel/breaker.js', 'panel/dc_breaker.js', 'panel/dom.js',
  'panel/events.js', 'panel/icon.svg', 'panel/index.html', 'panel/lines.js', 'panel/live.js',
  'panel/overview.js', 'panel/panel.css', 'panel/plain_device.js', 'panel/points.js', 'panel/relay.js',
  'panel/site.js', 'panel/transfer_switch.js', 'panel/values.js')
panel_assets = custom_target('panel_assets', input: panel_files, output: 'panel_assets.c',
  command: [find_program('embed.py'), '@OUTPUT@', '@INPUT@'])

gateway_needs = [protocols_dep, jansson, libmicrohttpd, libmodbus, libmosquitto, libsystemd, libuv, threads]
gateway_lib = static_library('gateway',
  'broker.c', 'config.c', 'events_csv.c', 'feed.c', 'http_request.c', 'http_server.c', 'json_slice.c',
  'listener.c', 'live_stream.c', 'map_csv.c', 'metrics.c', 'mirror.c', 'modbus_server.c', 'mqtt.c',
  'mqtt_events.c', 'mqtt_points.c', 'register_map.c', 'routes.c', 'rpc.c', 'service.c', 'state_file.c',
  panel_assets, dependencies: gateway_needs)
gateway_dep = declare_dependency(link_with: gateway_lib, dependencies: gateway_needs)
cimgw_main = files('main.c')
