panel_files = files(
  'annunciator.js', 'app.js', 'breaker.js', 'dc_breaker.js', 'dom.js',
  'events.js', 'icon.svg', 'index.html', 'lines.js', 'live.js',
  'overview.js', 'panel.css', 'plain_device.js', 'points.js', 'relay.js',
  'site.js', 'transfer_switch.js', 'values.js')
panel_assets = custom_target('panel_assets', input: panel_files, output: 'panel_assets.c',
  command: [find_program('../web/embed.py'), '@OUTPUT@', '@INPUT@'])
