// The journal, newest first. Only the panel knows the sentences, so it searches them itself, page by page.
import {askForRedraw, box, byId, inputById, patchChildren} from './dom.js';
import {eventRows, eventTable, rowMatches} from './event_rows.js';
import {explain, fetchJson} from './live.js';
import {chosenTimes, matchersFor} from './search.js';
import {localTime} from './values.js';

/** @typedef {import('./site.js').Site} Site */
/** @typedef {import('./site.js').JournalEvent} JournalEvent */

const ROWS_A_STEP = 100;
const PAGE_SIZE = 1000;
const MOST_RECENT_EVENTS = 3 * PAGE_SIZE;
const RETRY_MS = 2000;

class Search {
  /**
   * @param {Site} site
   * @param {string} typed
   * @param {string} filter what the daemon can narrow down
   */
  constructor(site, typed, filter) {
    this.site = site;
    this.typed = typed;
    this.filter = filter;
    this.descriptions = site.descriptions;
    /** @type {JournalEvent[]} kept as they are, as a new event may belong to one of their rows */
    this.recent = [];
    /** @type {import('./event_rows.js').Row[]} */
    this.recentRows = [];
    /** @type {import('./event_rows.js').Row[]} */
    this.olderRows = [];
    /** @type {JournalEvent | undefined} */
    this.oldest = undefined;
    this.lastId = -1;
    this.more = true;
    this.wanted = ROWS_A_STEP;
    this.busy = false;
    this.problem = '';
  }

  rows() {
    return [...this.recentRows, ...this.olderRows];
  }

  /** @param {JournalEvent[]} events */
  matching(events) {
    const matchers = matchersFor(this.typed);
    return eventRows(this.site, events).filter((row) => rowMatches(row, matchers));
  }

  /** @param {string} which */
  page(which) {
    return fetchJson(`api/events?limit=${PAGE_SIZE}&${which}${this.filter && `&${this.filter}`}`);
  }

  async readNewer() {
    const first = this.lastId < 0;
    const {events, more, last_id: lastId} = await this.page(first ? 'newest=true' : `after=${this.lastId}`);
    if (first) [this.oldest, this.more] = [events[0], more];
    const newest = events.length ? events[events.length - 1].id : 0;
    this.lastId = more && !first ? newest : Math.max(lastId, newest);
    this.recent.push(...events);
    this.recentRows = this.matching(this.recent);
  }

  /** @param {number} before */
  async readOlder(before) {
    const {events, more} = await this.page(`newest=true&before=${before}`);
    [this.oldest, this.more] = [events[0], more];
    this.olderRows.push(...this.matching(events));
  }

  /** Begins to read the next page that is needed, if there is one. */
  readNext() {
    const {status} = this.site;
    if (this.lastId < (status ? status.journal.last_id : 0)) return this.readNewer();
    if (this.more && this.oldest && this.rows().length < this.wanted) return this.readOlder(this.oldest.id);
    return null;
  }

  async advance() {
    const reading = !this.busy && !this.site.outage && this.readNext();
    if (!reading) return;
    this.busy = true;
    try {
      await reading;
      this.problem = '';
    } catch (error) {
      this.problem = explain(error);
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
    }
    this.busy = false;
    askForRedraw();
  }

  note() {
    if (this.problem) return `The events cannot be read: ${this.problem}`;
    if (this.lastId < 0) return 'Loading';
    const found = this.rows().length;
    if (this.more && this.oldest && found < this.wanted) return `Searching: ${localTime(this.oldest.time)}`;
    return found ? '' : 'No events.';
  }
}

/** @type {Search | undefined} */
let search;

/** @param {Site} site */
export function drawEvents(site) {
  const typed = inputById('event-search').value.trim().toLowerCase();
  const filter = chosenTimes('event');
  if (/^\S*[*?]\S*$/.test(typed)) filter.set('points', typed);
  if (!search || search.typed !== typed || search.filter !== String(filter) ||
      search.descriptions !== site.descriptions || search.recent.length > MOST_RECENT_EVENTS) {
    search = new Search(site, typed, String(filter));
  }
  search.advance();

  if (site.devices.has(typed)) filter.set('points', `*${typed}*`);
  byId('download-events').setAttribute('href', `api/events.csv?${filter}`);
  const rows = search.rows();
  byId('older-events').hidden = rows.length < search.wanted + (search.more ? 0 : 1);
  patchChildren(byId('event-table'),
    [box('p.note', search.note()), eventTable(rows.slice(0, search.wanted))]);
}

export function listenToEventTools() {
  byId('older-events').addEventListener('click', () => {
    if (search) search.wanted += ROWS_A_STEP;
    askForRedraw();
  });
}
