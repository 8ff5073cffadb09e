// How a value is shown, with its quality. Every view uses these, so none can forget the quality.
import {address} from './address.js';
import {box, element} from './dom.js';

/** @typedef {import('./site.js').Point} Point */
/** @typedef {import('./site.js').Device} Device */

/** @param {string} name */
export function words(name) {
  return name.replace(/[._]/g, ' ');
}

/** @param {string} text */
export function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** @param {string | number | null | undefined} iso or milliseconds since 1970 */
export function localTime(iso) {
  if (!iso) return '';
  const time = new Date(iso);
  const shifted = new Date(time.getTime() - time.getTimezoneOffset() * 60000);
  return shifted.toISOString().slice(0, 19).replace('T', ' ');
}

/** @param {unknown} value */
export function valueText(value) {
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  return value === null || value === undefined ? '' : String(value);
}

/** @param {Point} point */
export function qualityTag(point) {
  return point.quality !== 'good' && element('span.tag', {title: point.reason}, point.quality);
}

/**
 * A value that is not good is struck out or absent, and named so in words.
 * @param {Point} point
 * @param {(value: import('./site.js').Value) => string} format
 */
export function plainReading(point, format = valueText) {
  const text = point.value === null ? '' : format(point.value) + (point.unit ? ` ${point.unit}` : '');
  return element('span.reading', {'data-point': point.point, 'data-quality': point.quality},
    text && box('span.value', text), qualityTag(point));
}

/**
 * A reading that opens the point's trend.
 * @param {Point} point
 * @param {(value: import('./site.js').Value) => string} format
 */
export function reading(point, format = valueText) {
  return element('a.trend', {href: address('trend', point.point)}, plainReading(point, format));
}

/** @param {import('./site.js').Value} value */
export function stateWords(value) {
  return words(valueText(value));
}

/** @param {[string, Element][]} rows a label and what it shows */
export function facts(rows) {
  return box('dl.facts', rows.map(([label, shown]) => box('div', box('dt', label), box('dd', shown))));
}

/**
 * @param {Device} device
 * @param {string[]} names
 * @param {string} prefix left out of the labels
 */
export function namedFacts(device, names, prefix = '') {
  return facts(names.map((name) => [name.slice(prefix.length), reading(device.point(name))]));
}
