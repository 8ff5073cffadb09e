// Any device without a card of its own, as its driver describes it.
import {box} from './dom.js';
import {namedFacts, stateWords, warning, words} from './values.js';

/** @typedef {import('./site.js').Device} Device */

const POINTS_SHOWN = 10;

/** @param {Device} device */
function ownNames(device) {
  return device.names(/^(?!online$)/);
}

/**
 * @param {Device} device
 * @param {string} name
 */
function abnormalValue(device, name) {
  const {normal, abnormal, label} = device.describe(name);
  const value = device.good(name);
  if (value === undefined) return false;
  const isAbnormal = normal ? !normal.includes(String(value)) : abnormal && abnormal.includes(String(value));
  return Boolean(isAbnormal) && warning(`${label || words(name)}: ${stateWords(value)}`);
}

/**
 * @param {Device} device
 * @param {string} name
 */
function isUnvouchedState(device, name) {
  const {headline, normal} = device.describe(name);
  return headline && normal && device.point(name).quality === 'invalid';
}

/** @type {import('./site.js').Card} */
export const plainDevice = {
  title: '',

  draw(device) {
    const names = ownNames(device);
    const headlines = names.filter((name) => device.describe(name).headline);
    const chosen = (headlines.length ? headlines : names).slice(0, POINTS_SHOWN);
    const more = names.length - chosen.length;
    const note = more > 0 ? [box('p.note', `and ${more} more`)] : [];
    return [namedFacts(device, chosen), ...note];
  },

  problems(device) {
    const names = ownNames(device);
    const unvouched = names.find((name) => isUnvouchedState(device, name));
    return [unvouched !== undefined && warning(`State not known: ${device.point(unvouched).reason}`),
      ...names.map((name) => abnormalValue(device, name))];
  },
};
