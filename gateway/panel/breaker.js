// A medium-voltage breaker: its one-line symbol, position and trip cause.
import {box, element} from './dom.js';
import {facts, plainReading, reading, stateWords} from './values.js';

/** @typedef {import('./site.js').Device} Device */

const FLAGS = [
  ['trip_coil_ok', 'Trip coil healthy'],
  ['reclose_on', 'Reclosing on'],
  ['reclose_enabled', 'Reclosing enabled'],
  ['lockout', 'Lockout'],
  ['scada_disabled', 'SCADA disabled'],
];

/** @type {Record<string, string>} what is drawn inside the square; a closed breaker's is filled */
const MARKS = {open: '', closed: '', intermediate: 'M12 72L52 32', bad: 'M12 72L52 32M12 32L52 72'};

/** @param {Device} device */
function symbol(device) {
  const position = String(device.good('position') || 'unknown');
  return element('svg.symbol', {viewBox: '0 0 64 104', role: 'img', 'aria-label': `Breaker ${position}`,
    'data-position': position},
  element('path.wire', {d: 'M32 0V8M32 8V32M32 72V96M32 96V104M24 16l8-8l8 8M24 88l8 8l8-8'}),
  element('rect.contacts', {x: 12, y: 32, width: 40, height: 40}),
  position in MARKS ? element('path.wire', {d: MARKS[position]}) : element('text.big', {x: 32, y: 61}, '?'));
}

/** @type {import('./site.js').Card} */
export const breaker = {
  title: 'Breaker',

  draw(device) {
    // A closed breaker has no trip cause, and only a closed one can test its coil.
    /** @param {string} name */
    const applies = (name) => device.point(name).quality !== 'invalid';
    const name = device.point('name').value;
    return [box('div.breaker', symbol(device), box('div',
      name ? box('p.given-name', String(name)) : null,
      box('p.position', reading(device.point('position'))),
      applies('trip_cause') && facts([['Trip cause', reading(device.point('trip_cause'), stateWords)]]),
      facts(FLAGS.filter(([flag]) => applies(flag))
        .map(([flag, label]) => [label, reading(device.point(flag))]))))];
  },

  summary: (device) => plainReading(device.point('position')),
};
