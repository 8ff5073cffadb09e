// The journal, newest first, a page at a time.
import {box, byId, inputById, patchChildren, table} from './dom.js';
import {fetchJson} from './live.js';
import {localTime, valueText} from './values.js';

/** @typedef {{id: number, time: string, kind: string, point: string} & Record<string, any>} JournalEvent */

const PAGE_SIZE = 100;

/** @type {Record<string, (event: JournalEvent) => string>} by kind */
const WORDING = {
  change: ({previous, value, quality}) =>
    [valueText(previous), quality || valueText(value)].filter(Boolean).join(' → '),
  link: ({value}) => (value ? 'back' : 'lost'),
  control: ({value, outcome, user}) => `${valueText(value)} ${outcome}${user ? ` (${user})` : ''}`.trim(),
};

/** @type {{events: JournalEvent[], more: boolean}} */
let page = {events: [], more: false};
let note = 'Loading';
/** The page ends before this id; 0 follows the newest events. */
let before = 0;
/** The query, and the journal's last id, that `page` belongs to. */
let loaded = '';
let loading = false;

/** @param {JournalEvent} event */
function row(event) {
  const what = WORDING[event.kind] ? WORDING[event.kind](event) : valueText(event.value);
  const elements = Array.isArray(event.elements) && event.elements.join(', ');
  const detail = [event.reason, elements && `elements ${elements}`,
    event.device_time && `device time ${event.device_time}`].filter(Boolean);
  return [box('time', localTime(event.time)), box('code', event.point),
    [what, detail.length > 0 && box('small.note', detail.join('; '))], event.kind];
}

function filter() {
  const typed = inputById('event-search').value.trim().toLowerCase();
  return new URLSearchParams(typed ? {points: /[*?]/.test(typed) ? typed : `*${typed}*`} : {});
}

/**
 * @param {string} query
 * @param {string} key
 */
async function load(query, key) {
  loading = true;
  try {
    page = await fetchJson(`api/events?${query}`);
    note = page.events.length ? '' : 'No events.';
    loaded = key;
  } catch (error) {
    note = `The events cannot be read: ${error instanceof Error ? error.message : error}`;
  }
  loading = false;
  show();
}

function show() {
  byId('older-events').toggleAttribute('disabled', !page.more);
  byId('newest-events').toggleAttribute('disabled', !before);
  patchChildren(byId('event-table'),
    [box('p.note', note), table(['Time', 'Point', 'Event', 'Kind'], page.events.map(row).reverse())]);
}

/** @param {import('./site.js').Site} site */
export function drawEvents({status, outage}) {
  const query = filter();
  byId('download-events').setAttribute('href', `api/events.csv?${query}`);
  query.set('newest', 'true');
  query.set('limit', String(PAGE_SIZE));
  if (before) query.set('before', String(before));
  const key = `${query} ${!before && status && status.journal.last_id}`;
  if (key !== loaded && !loading && !outage) load(String(query), key);
  show();
}

/** @param {() => void} changed */
export function listenToEventTools(changed) {
  /** @param {number} id */
  const turnTo = (id) => {
    before = id;
    changed();
  };
  byId('event-search').addEventListener('input', () => turnTo(0));
  byId('newest-events').addEventListener('click', () => turnTo(0));
  byId('older-events').addEventListener('click', () => turnTo(page.events[0].id));
}
