// Builds elements, and updates the page in place. Text only ever becomes text nodes, never markup.

/** @typedef {Node | string | false | null | undefined} Child */
/** @typedef {Record<string, string | number | boolean | undefined>} Attributes */

const SVG_TAGS = new Set(['svg', 'g', 'path', 'rect', 'circle', 'text']);

/**
 * @param {string} selector a tag and its classes, as in 'td.number'
 * @param {Attributes} attributes those that are false or undefined are left out
 * @param {...(Child | Child[])} children
 * @returns {Element}
 */
export function element(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split('.');
  const made = SVG_TAGS.has(tag) ? document.createElementNS('http://www.w3.org/2000/svg', tag)
    : document.createElement(tag);
  made.classList.add(...classes.filter(Boolean));
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false && value !== undefined) made.setAttribute(name, value === true ? '' : String(value));
  }
  for (const child of children.flat()) {
    if (child) made.append(child);
  }
  return made;
}

/**
 * @param {string} selector
 * @param {...(Child | Child[])} children
 */
export function box(selector, ...children) {
  return element(selector, {}, ...children);
}

/**
 * On a phone each row becomes a block, and each cell shows its heading.
 * @param {string[]} headings
 * @param {(Child | Child[])[][]} rows
 */
export function table(headings, rows) {
  return box('table.list', box('thead', box('tr', headings.map((heading) => box('th', heading)))),
    box('tbody', rows.map((cells) =>
      box('tr', cells.map((cell, column) => element('td', {'data-heading': headings[column]}, cell))))));
}

/** Has the present view drawn again soon. */
export function askForRedraw() {
  dispatchEvent(new Event('redraw'));
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @param {HTMLElement} node
 * @param {string} text
 */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** @param {string} id */
export function inputById(id) {
  return /** @type {HTMLInputElement} */ (byId(id));
}

/**
 * @param {Element} shown
 * @param {Element} wanted
 */
export function patch(shown, wanted) {
  // Whether a <details> is open is the user's choice.
  for (const name of shown.getAttributeNames()) {
    if (!wanted.hasAttribute(name) && name !== 'open') shown.removeAttribute(name);
  }
  for (const {name, value} of wanted.attributes) {
    if (shown.getAttribute(name) !== value) shown.setAttribute(name, value);
  }
  patchChildren(shown, [...wanted.childNodes]);
}

/**
 * Changes only what differs, so that selections, focus and flashing survive an update.
 * @param {Element} parent
 * @param {Node[]} wanted
 */
export function patchChildren(parent, wanted) {
  const present = [...parent.childNodes];
  wanted.forEach((node, index) => {
    const shown = present[index];
    if (!shown) parent.append(node);
    else if (shown.nodeName !== node.nodeName) shown.replaceWith(node);
    else if (shown instanceof Element && node instanceof Element) patch(shown, node);
    else if (shown.nodeValue !== node.nodeValue) shown.nodeValue = node.nodeValue;
  });
  present.slice(wanted.length).forEach((node) => node.remove());
}
