// An annunciator: ten windows in five rows, lit and flashing as on the device.
import {box, element} from './dom.js';
import {alarm, qualityTag, reading, unvouched, warning, words} from './values.js';

/** @typedef {import('./site.js').Device} Device */

const WINDOWS = [...'abcde'].flatMap((row) => [`${row}1`, `${row}2`]);

/**
 * @param {Device} device
 * @param {string} place
 */
function labelOf(device, place) {
  return device.describe(`window.${place}.state`).label || `Window ${place.toUpperCase()}`;
}

/**
 * @param {Device} device
 * @param {string} place
 */
function drawWindow(device, place) {
  /** @param {string} part */
  const good = (part) => device.good(`window.${place}.${part}`);
  const state = device.point(`window.${place}.state`);
  const lamp = device.point(`window.${place}.lamp`);
  const flash = good('flash') !== 'none' && good('flash');
  return element('div.window', {'data-window': place, 'data-flash': flash ? String(flash) : undefined,
    'data-lit': Boolean(flash || good('lamp')), 'data-doubtful': lamp.quality !== 'good'},
  box('strong', labelOf(device, place)),
  box('small', reading(state), state.quality === 'good' && qualityTag(lamp),
    good('first_out') === true && ' · first out', good('horn') === true && ' · horn'));
}

/** @type {import('./site.js').Card} */
export const annunciator = {
  title: 'Annunciator',

  draw: (device) => [box('div.windows', WINDOWS.map((place) => drawWindow(device, place)))],

  problems: (device) => [
    ...WINDOWS.map((place) => {
      const state = device.good(`window.${place}.state`);
      const label = labelOf(device, place);
      if (state === 'alarm') return alarm(label);
      return Boolean(state) && state !== 'normal' && warning(`${label} (${state})`);
    }),
    unvouched(device, /^window\..*\.state$/),
    device.good('enabled') === false && alarm('Out of service'),
    ...device.names(/^selftest\./).map((name) =>
      (device.good(name) === 'fail' && alarm(`Failed: ${words(name)}`)) ||
      (device.good(name) === 'warn' && warning(`Warning: ${words(name)}`))),
  ],
};
