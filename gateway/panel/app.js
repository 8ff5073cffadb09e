// Chooses the view from the address, and draws it when something has changed.
import {byId, inputById} from './dom.js';
import {drawEvents, listenToEventTools} from './events.js';
import {drawLines} from './lines.js';
import {follow} from './live.js';
import {drawOverview} from './overview.js';
import {drawPoints} from './points.js';
import {Site} from './site.js';

const VIEWS = new Map([['overview', drawOverview], ['points', drawPoints], ['events', drawEvents],
  ['lines', drawLines]]);
// After drawing, rest this many times as long, so that a busy site leaves a slow panel usable.
const REST_FACTOR = 2;

const site = new Site();
let view = 'overview';
let heard = false;
let scheduled = false;
let restUntil = 0;

/**
 * @param {HTMLElement} node
 * @param {string} text
 */
function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

function drawHeader() {
  const names = [...site.devices.values()].map((device) => device.point('site_name').value);
  const name = String(names.find(Boolean) || 'cimd');
  const title = site.outage ? `NOT LIVE · ${name}` : name;
  if (document.title !== title) document.title = title;
  setText(byId('site-name'), name);
  setText(byId('connection'), site.outage ? '✕ Not live' : '● Live');
  setText(byId('banner'), site.outage && `✕ NOT LIVE: ${site.outage}. Nothing below is current.`);
  byId('banner').hidden = !site.outage;
}

function draw() {
  const start = performance.now();
  scheduled = false;
  drawHeader();
  (VIEWS.get(view) || drawOverview)(site);
  const end = performance.now();
  restUntil = end + (end - start) * REST_FACTOR;
}

function drawSoon() {
  if (scheduled || !heard) return;
  scheduled = true;
  setTimeout(draw, restUntil - performance.now());
}

/** The address is #VIEW, or #points/SEARCH. */
function navigate() {
  const [name, search] = location.hash.slice(1).split('/');
  view = VIEWS.has(name) ? name : 'overview';
  if (search) inputById('point-search').value = new URLSearchParams(`text=${search}`).get('text') || '';
  for (const each of VIEWS.keys()) byId(`${each}-view`).hidden = each !== view;
  for (const link of document.querySelectorAll('nav a')) {
    link.setAttribute('aria-current', String(link.getAttribute('href') === `#${view}`));
  }
  drawSoon();
}

addEventListener('hashchange', navigate);
// All windows flash in step, as on the device.
addEventListener('animationstart', () => document.getAnimations().forEach((animation) => {
  animation.startTime = 0;
}));
byId('points-view').addEventListener('input', drawSoon);
listenToEventTools(drawSoon);
navigate();
follow(site, () => {
  heard = true;
  drawSoon();
});
