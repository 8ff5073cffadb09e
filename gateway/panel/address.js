// The part of the address after #: a view and its arguments, as in #trend/meter.power.

/**
 * @param {string} view
 * @param {...string} parts
 */
export function address(view, ...parts) {
  return `#${[view, ...parts].map(encodeURIComponent).join('/')}`;
}

/** Not by decodeURIComponent, which throws at a stray % sign. */
export function addressParts() {
  return location.hash.slice(1).split('/').map((part) => new URLSearchParams(`p=${part}`).get('p') || '');
}
