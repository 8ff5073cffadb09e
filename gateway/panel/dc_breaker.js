// A BLOCK electronic circuit breaker: each DC channel's state, and its current against its rating.
import {box, element} from './dom.js';
import {facts, plainReading, reading} from './values.js';

/** @typedef {import('./site.js').Device} Device */

const NEAR_RATING = 0.9;

/** @param {Device} device */
function channels(device) {
  return device.numbers(/^channel\.(\d+)\./);
}

/**
 * @param {Device} device
 * @param {string} channel
 * @returns {number | undefined} the current as a share of the rating, if both are good
 */
function loadOf(device, channel) {
  const [current, rating] = ['current', 'rating'].map((part) => device.good(`channel.${channel}.${part}`));
  return typeof current === 'number' && typeof rating === 'number' && rating ? current / rating : undefined;
}

/**
 * @param {Device} device
 * @param {string} channel
 */
function drawChannel(device, channel) {
  /** @param {string} part */
  const point = (part) => device.point(`channel.${channel}.${part}`);
  const tripped = point('tripped');
  const load = loadOf(device, channel);
  return element('tr', {'data-tripped': device.good(`channel.${channel}.tripped`) === true},
    box('th', channel),
    box('td.state', tripped.value === false ? reading(point('on'), (on) => (on ? 'on' : 'off'))
      : reading(tripped, () => 'tripped')),
    box('td', load !== undefined &&
      element('meter', {value: load, high: NEAR_RATING, optimum: 0, 'aria-label': 'Share of the rating'})),
    box('td', device.points.has(`channel.${channel}.current`) && reading(point('current'))),
    box('td', reading(point('rating'))));
}

/** @type {import('./site.js').Card} */
export const dcBreaker = {
  title: 'DC breaker',

  draw: (device) => [
    facts([['Input', reading(device.point('input_voltage'))]]),
    box('table.channels',
      box('tr', ['No.', 'State', '', 'Current', 'Rating'].map((heading) => box('th', heading))),
      channels(device).map((channel) => drawChannel(device, channel))),
  ],

  summary: (device) => plainReading(device.point('input_voltage')),
};
