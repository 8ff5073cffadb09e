// An annunciator: ten windows in five rows, lit and flashing as on the device.
import {box, element} from './dom.js';
import {plainReading, qualityTag, reading} from './values.js';

/** @typedef {import('./site.js').Device} Device */

const WINDOWS = [...'abcde'].flatMap((row) => [`${row}1`, `${row}2`]);
const WINDOW_PART = /^window\.([a-e][12])\.(?!state$)/;
const WINDOW_BIT = /^(?:bit\.)?(?:alin|ap|alm|frst|fast|slow|col)_([a-e][12])$/;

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

  summary(device) {
    const states = WINDOWS.map((place) => device.point(`window.${place}.state`));
    const lit = states.filter(({value}) => value !== 'normal').length;
    const doubtful = states.find(({quality}) => quality !== 'good');
    return plainReading(doubtful ? {...doubtful, value: null} : states[0], () => `${lit || 'none'} lit`);
  },

  // The unit tells of one window's alarm in its state, its parts, its bits and its recorder.
  partOf(name, recorded) {
    const [, place] = WINDOW_PART.exec(name) || WINDOW_BIT.exec(recorded.toLowerCase() || name) || [];
    if (place) return `window.${place}.state`;
    return name.startsWith('bit.') ? '' : undefined;
  },
};
