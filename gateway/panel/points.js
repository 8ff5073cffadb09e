// The searchable table of all points.
import {address} from './address.js';
import {box, byId, element, inputById, patchChildren, table} from './dom.js';
import {matchersFor} from './search.js';
import {localTime, reading} from './values.js';

const ROWS_SHOWN = 200;

/** @param {import('./site.js').Site} site */
export function drawPoints(site) {
  const matchers = matchersFor(inputById('point-search').value);
  const notGoodOnly = inputById('not-good-only').checked;
  const rows = [];
  let count = 0;
  for (const device of site.devices.values()) {
    for (const name of device.points.keys()) {
      const point = device.point(name);
      const {description = '', label = ''} = site.descriptions.get(point.point) || {};
      const about = label ? `${label}: ${description}` : description;
      if (notGoodOnly && point.quality === 'good') continue;
      if (!matchers.every((matches) => matches(point.point, about)) || ++count > ROWS_SHOWN) continue;
      rows.push([element('a', {href: address('trend', point.point)}, box('code', point.point)),
        [reading(point), point.reason && box('small.note', point.reason)],
        box('time', localTime(point.changed)), about]);
    }
  }
  const summary = count > ROWS_SHOWN ? `The first ${ROWS_SHOWN} of ${count} points; search to see the others.`
    : `${count} ${count === 1 ? 'point' : 'points'}`;
  patchChildren(byId('point-table'),
    [box('p.note', summary), table(['Point', 'Value', 'Changed', 'Description'], rows)]);
}
