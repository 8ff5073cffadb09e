// The searchable table of all points.
import {box, byId, inputById, patchChildren, table} from './dom.js';
import {localTime, reading} from './values.js';

const ROWS_SHOWN = 200;

/**
 * A word with * or ? is a shell pattern for the name; any other may stand in the name or the description.
 * @param {string} word
 * @returns {(name: string, description: string) => boolean}
 */
function matcherFor(word) {
  const escaped = word.replace(/[.+^${}()|[\]\\]/g, '\\$&');
  const isPattern = /[*?]/.test(word);
  const source = escaped.replace(/\*+/g, '.*').replace(/\?/g, '.');
  const pattern = new RegExp(isPattern ? `^${source}$` : source, 'i');
  return (name, description) => pattern.test(name) || (!isPattern && pattern.test(description));
}

/** @param {import('./site.js').Site} site */
export function drawPoints(site) {
  const matchers = inputById('point-search').value.split(/\s+/).filter(Boolean).map(matcherFor);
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
      rows.push([box('code', point.point), [reading(point), point.reason && box('small.note', point.reason)],
        box('time', localTime(point.changed)), about]);
    }
  }
  const summary = count > ROWS_SHOWN ? `The first ${ROWS_SHOWN} of ${count} points; search to see the others.`
    : `${count} ${count === 1 ? 'point' : 'points'}`;
  patchChildren(byId('point-table'),
    [box('p.note', summary), table(['Point', 'Value', 'Changed', 'Description'], rows)]);
}
