// The site at a glance: what needs attention, then a card for each device, the worst first.
import {annunciator} from './annunciator.js';
import {breaker} from './breaker.js';
import {dcBreaker} from './dc_breaker.js';
import {box, byId, element, patch, patchChildren} from './dom.js';
import {plainDevice} from './plain_device.js';
import {relay} from './relay.js';
import {byName} from './site.js';
import {transferSwitch} from './transfer_switch.js';
import {alarm, warning} from './values.js';

/** @typedef {import('./site.js').Site} Site */
/** @typedef {import('./site.js').Problem} Problem */
/** @typedef {{name: string, node: Element, problems: Problem[], rank: number}} Shown */

/** By driver, in the order in which they are shown. */
const CARDS = new Map([['breaker-cim', breaker], ['tsc800', transferSwitch], ['sel2533', annunciator],
  ['melpro', relay], ['block', dcBreaker]]);
const LEVELS = ['alarm', 'warning', 'normal'];
const MARKS = {alarm: '▲ Alarm', warning: '◆ Check'};
const PROBLEMS_SHOWN = 8;

/** @type {Map<string, Shown>} */
const shown = new Map();

/**
 * @param {import('./site.js').Device} device
 * @param {import('./site.js').Card} card
 * @param {string | undefined} reason
 * @returns {Problem[]}
 */
function problemsOf(device, card, reason) {
  if (device.site.outage) return [];
  const online = device.good('online');
  const stale = [...device.points].filter(([name, point]) =>
    point.quality === 'stale' && !name.startsWith('display.')).length;
  const unproven = device.point('online').quality === 'invalid';
  const found = [
    unproven && alarm(`Not identified: ${device.point('online').reason}`),
    online === false && alarm(`Not answering${reason ? `: ${reason}` : ''}`),
    online === undefined && !unproven && warning('Not heard from yet'),
    online === true && stale > 0 && warning(`Stale points: ${stale}`),
    ...card.problems(device)];
  return found.flatMap((problem) => problem || []);
}

/** @param {import('./site.js').Device} device */
function drawCard(device) {
  const {name, site} = device;
  const {driver = '', reason = undefined} = site.deviceStatus.get(name) || {};
  const card = CARDS.get(driver) || plainDevice;
  const problems = problemsOf(device, card, reason);
  const worst = problems.find((problem) => problem.level === 'alarm') || problems[0];
  const level = worst ? worst.level : 'normal';
  const silent = device.good('online') === false;
  const wanted = element('article.card', {'data-device': name, 'data-level': level,
    'data-doubtful': device.good('online') !== true},
  box('header', box('h2', element('a', {href: `#points/${encodeURIComponent(`${name}.*`)}`}, name)),
    box('span.kind', card.title || driver),
    worst && box(`span.level.${level}`, silent ? '✕ Not answering' : MARKS[worst.level])),
  card.draw(device));

  const before = shown.get(name);
  if (before) patch(before.node, wanted);
  const order = [...CARDS.values(), plainDevice];
  const rank = LEVELS.indexOf(level) * order.length + order.indexOf(card);
  shown.set(name, {name, node: before ? before.node : wanted, problems, rank});
}

/**
 * @param {Site} site
 * @returns {{name: string, problems: Problem[]}[]}
 */
function daemonProblems({status, outage}) {
  if (!status || outage) return [];
  const journal = status.journal.ok ? [] : [alarm(`Cannot be written: ${status.journal.reason}`)];
  return [{name: 'journal', problems: journal}, ...status.ports.filter((port) => !port.up)
    .map((port) => ({name: `line ${port.name}`, problems: [alarm(`Down: ${port.reason}`)]}))];
}

/**
 * @param {Site} site
 * @param {Shown[]} cards
 */
function attention(site, cards) {
  const rows = [...daemonProblems(site), ...cards]
    .flatMap(({name, problems}) => problems.map((problem) => ({name, ...problem})))
    .sort((a, b) => LEVELS.indexOf(a.level) - LEVELS.indexOf(b.level))
    .map(({name, level, text}) => box('li', box(`span.level.${level}`, MARKS[level]), box('b', name), text));
  if (site.outage) return [];
  if (!rows.length) return [box('p.all-normal', cards.length ? '✓ Nothing abnormal' : 'No devices.')];
  const rest = rows.splice(PROBLEMS_SHOWN);
  const more = rest.length ? [box('details', box('summary', `${rest.length} more`), box('ul', rest))] : [];
  return [box('ul', rows), ...more];
}

/** @param {Site} site */
export function drawOverview(site) {
  for (const [name, {node}] of shown) {
    if (site.devices.has(name)) continue;
    node.remove();
    shown.delete(name);
  }
  for (const [name, device] of site.devices) {
    if (site.changed.has(name)) drawCard(device);
  }
  site.changed.clear();

  const cards = [...shown.values()].sort((a, b) => a.rank - b.rank || byName(a.name, b.name));
  const holder = byId('cards');
  let next = holder.firstChild;
  for (const {node} of cards) {
    if (node === next) next = node.nextSibling;
    else holder.insertBefore(node, next);
  }
  patchChildren(byId('attention'), attention(site, cards));
}
