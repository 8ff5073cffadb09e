// A point's history over a span of time, as numbers to plot. What was not `good` is a gap.
import {fetchJson} from './live.js';
import {valueText} from './values.js';

/**
 * @typedef {{since: number, until: number}} Span in milliseconds since 1970
 * @typedef {{from: number, to: number, values: number[] | null, text: string}} Piece null values are a gap
 * @typedef {Span & {pieces: Piece[], states: string[], step: number, banded: boolean, cut: boolean}} Series
 */

const STEPS_A_CHART = 600;
const LONGEST_UNTHINNED_MS = 3600 * 1000;
const PAGE_SIZE = 5000;
const MOST_PAGES = 2;

/**
 * @param {string} point
 * @param {Span} span
 * @param {number} step in seconds; 0 for every reading
 */
async function fetchRows(point, {since, until}, step) {
  const query = new URLSearchParams({point, limit: String(PAGE_SIZE),
    since: new Date(since).toISOString(), until: new Date(until).toISOString()});
  if (step) query.set('step', String(step));
  const rows = [];
  for (let pages = 1; ; pages++) {
    const page = await fetchJson(`api/history?${query}`);
    rows.push(...page.rows);
    if (!page.more || pages === MOST_PAGES) return {rows, step, unit: page.unit, cut: Boolean(page.more)};
    query.set('after', page.next);
  }
}

/** @param {number} value */
function rounded(value) {
  return Number(value.toPrecision(6));
}

/**
 * @param {import('./site.js').Description} description
 * @param {Span} span
 * @returns {Promise<Series>}
 */
export async function fetchSeries({point, kind, states: named}, span) {
  const length = span.until - span.since;
  const mayThin = kind === 'measurement' && !named;
  const thinStep = Math.ceil(length / 1000 / STEPS_A_CHART);
  let answer = await fetchRows(point, span, mayThin && length > LONGEST_UNTHINNED_MS ? thinStep : 0);
  if (answer.cut && mayThin && !answer.step) answer = await fetchRows(point, span, thinStep);
  const {rows, step, cut} = answer;
  const unit = answer.unit ? ` ${answer.unit}` : '';

  // Of a point's named states, only those that occur get a line: a transfer switch has 95.
  const values = step ? [] : rows.filter((row) => row.quality === 'good').map((row) => row.value);
  const occurring = new Set(values.filter((value) => typeof value !== 'number').map(valueText));
  const states = values.some((value) => typeof value === 'boolean') ? ['no', 'yes']
    : [...new Set([...named || [], ...occurring])].filter((state) => occurring.has(state));

  // The daemon thins old readings, so a row may have a range though no step was asked for.
  const banded = rows.some((row) => 'min' in row);

  /** @param {Record<string, any>} row */
  function plotted({value, quality, min, mean = value, max}) {
    if (step ? mean === null : quality !== 'good') return {values: null, text: quality || 'no data'};
    if (min !== undefined) {
      return {values: [min, mean, max], text: `${rounded(mean)}${unit} (${min} to ${max})`};
    }
    const level = typeof value === 'number' ? value : states.indexOf(valueText(value));
    return {values: banded ? [level, level, level] : [level], text: valueText(value) + unit};
  }

  const starts = rows.map((row) => Math.max(Date.parse(row.time), span.since));
  const lastStart = starts[starts.length - 1];
  const end = cut ? lastStart : Math.min(span.until, Math.max(Date.now(), lastStart));
  const pieces = rows.map((row, index) => {
    const next = index + 1 < rows.length ? starts[index + 1] : end;
    const to = step ? Math.min(next, Date.parse(row.time) + step * 1000) : next;
    return {from: starts[index], to, ...plotted(row)};
  });
  return {...span, pieces, states, step, banded, cut};
}
