// A protection relay: its LEDs, measurements and fault records.
import {address} from './address.js';
import {box, element} from './dom.js';
import {namedFacts, plainReading, qualityTag, words} from './values.js';

/** @typedef {import('./site.js').Device} Device */

const MEASUREMENTS_SHOWN = 8;

/**
 * @param {Device} device
 * @param {string} name
 */
function led(device, name) {
  const point = device.point(name);
  const lit = device.good(name);
  return element('li.led', {'data-point': point.point, 'data-lit': lit === true},
    element('span.lamp', {role: 'img', 'aria-label': lit === undefined ? 'unknown' : lit ? 'lit' : 'dark'},
      lit === undefined ? '?' : lit ? '●' : '○'),
    element('a.trend', {href: address('trend', point.point)}, words(name.slice('led.'.length))),
    qualityTag(point));
}

/**
 * A record whose every point reads zero is empty, and is left out.
 * @param {Device} device
 * @param {string} number
 */
function faultRecord(device, number) {
  const prefix = `fault.${number}.`;
  const names = device.names(new RegExp(`^fault\\.${number}\\.`));
  const held = names.filter((name) => device.point(name).value);
  if (!held.length) return null;
  const elements = held.filter((name) => name.startsWith(`${prefix}element.`));
  const values = names.filter((name) => name.startsWith(`${prefix}value.`));
  const operated = elements.map((name) => words(name.slice(prefix.length)).replace(/^element (?=\D)/, ''));
  const doubtful = names.map((name) => device.point(name)).find((point) => point.quality !== 'good');
  return box('details', box('summary', [`Fault ${number}`, operated.join(', ')].filter(Boolean).join(': '),
    doubtful && qualityTag(doubtful)), namedFacts(device, values, `${prefix}value.`));
}

/** @param {Device} device */
function faultRecords(device) {
  const records = device.numbers(/^fault\.(\d+)\./).map((number) => faultRecord(device, number));
  const allRead = device.names(/^fault\./)
    .every((name) => ['good', 'invalid'].includes(device.point(name).quality));
  if (records.some(Boolean)) return records;
  return box('p.note', allRead ? 'None recorded.' : 'None seen, but not all records are current.');
}

/** @param {Device} device */
function measurementsOf(device) {
  return device.names(/^(?!fault\.|setting\.)/)
    .filter((name) => device.describe(name).kind === 'measurement');
}

/** @type {import('./site.js').Card} */
export const relay = {
  title: 'Relay',

  draw(device) {
    const measurements = measurementsOf(device);
    const rest = measurements.slice(MEASUREMENTS_SHOWN);
    return [box('ul.leds', device.names(/^led\./).map((name) => led(device, name))),
      box('div', box('h3', 'Measurements'), namedFacts(device, measurements.slice(0, MEASUREMENTS_SHOWN)),
        rest.length > 0 && box('details', box('summary', `${rest.length} more`), namedFacts(device, rest))),
      box('div', box('h3', 'Fault records'), faultRecords(device))];
  },

  summary: (device) => plainReading(device.point(measurementsOf(device)[0] || 'online')),
};
