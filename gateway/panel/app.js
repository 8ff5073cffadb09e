// Chooses the view from the address, and draws it when something has changed.
import {listenToAcknowledgeButtons} from './acknowledge.js';
import {addressParts} from './address.js';
import {drawDevice} from './device.js';
import {byId, inputById, setText} from './dom.js';
import {drawEvents, listenToEventTools} from './events.js';
import {drawLines} from './lines.js';
import {follow} from './live.js';
import {drawOverview} from './overview.js';
import {drawPoints} from './points.js';
import {drawReports} from './reports.js';
import {Site} from './site.js';
import {drawTrend, listenToTrendTools} from './trend.js';

/** @type {Map<string, (site: Site, parts: string[]) => void>} */
const VIEWS = new Map(Object.entries({overview: drawOverview, device: drawDevice, trend: drawTrend,
  points: drawPoints, events: drawEvents, reports: drawReports, lines: drawLines}));
const SEARCH_FIELDS = new Map([['points', 'point-search'], ['events', 'event-search']]);
// After drawing, rest this many times as long, so that a busy site leaves a slow panel usable.
const REST_FACTOR = 2;

const site = new Site();
let view = 'overview';
/** @type {string[]} what follows the view in the address */
let parts = [];
let heard = false;
let scheduled = false;
let restUntil = 0;

function drawHeader() {
  const name = site.name();
  const count = site.knowsAlarms() ? site.alarms.length : '?';
  const mark = count ? `(${count})` : '';
  const title = site.outage ? `NOT LIVE · ${name}` : `${mark} ${name}`.trim();
  if (document.title !== title) document.title = title;
  setText(byId('site-name'), name);
  setText(byId('alarm-count'), mark);
  setText(byId('connection'), site.outage ? '✕ Not live' : '● Live');
  setText(byId('banner'), site.outage && `✕ NOT LIVE: ${site.outage}. Nothing below is current.`);
  byId('banner').hidden = !site.outage;
}

function draw() {
  const start = performance.now();
  scheduled = false;
  drawHeader();
  (VIEWS.get(view) || drawOverview)(site, parts);
  const end = performance.now();
  restUntil = end + (end - start) * REST_FACTOR;
}

function drawSoon() {
  if (scheduled || !heard) return;
  scheduled = true;
  setTimeout(draw, restUntil - performance.now());
}

function navigate() {
  [view, ...parts] = addressParts();
  if (!VIEWS.has(view)) view = 'overview';
  const field = SEARCH_FIELDS.get(view);
  if (field && parts[0]) inputById(field).value = parts[0];
  for (const each of VIEWS.keys()) byId(`${each}-view`).hidden = each !== view;
  for (const link of document.querySelectorAll('nav a')) {
    link.setAttribute('aria-current', String(link.getAttribute('href') === `#${view}`));
  }
  scrollTo(0, 0);
  drawSoon();
}

addEventListener('hashchange', navigate);
addEventListener('input', drawSoon);
addEventListener('redraw', drawSoon);
// All windows flash in step, as on the device.
addEventListener('animationstart', () => document.getAnimations().forEach((animation) => {
  animation.startTime = 0;
}));
byId('print-report').addEventListener('click', () => print());
listenToAcknowledgeButtons();
listenToEventTools();
listenToTrendTools();
navigate();
follow(site, () => {
  heard = true;
  drawSoon();
});
