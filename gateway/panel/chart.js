// Draws a Series with dygraphs, which the gateway serves from the system's package.
import {byId, setText} from './dom.js';
import {localTime, words} from './values.js';

/** @typedef {import('./series.js').Series} Series */

const [INK, BAND, GAP, MARK] = ['#17212b', '#8c98a4', '#dfe3e7', '#b91c1c'];
const PIXELS_A_LETTER = 7;
const PIXELS_A_STATE = 32;

/** @type {any} */
let graph;

/** @returns {any} undefined if the package is not installed */
export function chartLibrary() {
  return Reflect.get(window, 'Dygraph');
}

/**
 * dygraphs takes its labels as HTML.
 * @param {string} text
 */
function escaped(text) {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/**
 * Both ends of each piece, as a value holds until the next one. NaN lifts the pen.
 * @param {Series} series
 */
function corners({pieces, banded, since}) {
  const nothing = banded ? [NaN, NaN, NaN] : [NaN];
  const rows = [[new Date(since), ...nothing]];
  let drawnTo = since;
  for (const {from, to, values} of pieces) {
    if (!values) continue;
    if (from > drawnTo) rows.push([new Date(drawnTo), ...nothing]);
    rows.push([new Date(from), ...values], [new Date(to), ...values]);
    drawnTo = to;
  }
  return rows;
}

/**
 * @param {Series} series
 * @param {number} marked
 * @returns {(canvas: CanvasRenderingContext2D, area: Record<string, number>, drawn: any) => void}
 */
function underlay({pieces}, marked) {
  return (canvas, {x, y, w, h}, drawn) => {
    canvas.fillStyle = GAP;
    canvas.fillRect(x, y, Math.max(Math.min(drawn.toDomXCoord(Date.now()) - x, w), 0), h);
    for (const {from, to} of pieces.filter(({values}) => values)) {
      const [left, right] = [from, to].map((time) => Math.round(drawn.toDomXCoord(time)));
      canvas.clearRect(left, y, right - left, h);
    }
    canvas.fillStyle = MARK;
    if (marked) canvas.fillRect(drawn.toDomXCoord(marked) - 1, y, 2, h);
  };
}

/** @param {string[]} states */
function valueAxis(states) {
  if (!states.length) return {axisLabelWidth: 50, sigFigs: null, digitsAfterDecimal: 4};
  const wanted = Math.max(...states.map((state) => state.length)) * PIXELS_A_LETTER + 10;
  return {valueRange: [-0.5, states.length - 0.5],
    axisLabelWidth: Math.min(wanted, byId('chart').clientWidth / 3),
    ticker: () => states.map((state, level) => ({v: level, label: escaped(words(state))}))};
}

/**
 * @param {Series} series
 * @param {number} time
 */
function readOut({pieces}, time) {
  const piece = pieces.find(({from, to}) => from <= time && time < to);
  setText(byId('readout'), `${localTime(time)}  ${piece ? piece.text : 'no data'}`);
}

/**
 * @param {Series | undefined} series
 * @param {number} marked a time to draw a line at, or NaN
 * @param {(since: number, until: number) => void} zoomed
 */
export function drawChart(series, marked, zoomed) {
  const holder = byId('chart');
  if (graph) graph.destroy();
  graph = undefined;
  holder.onpointermove = null;
  const Dygraph = chartLibrary();
  if (!series || !Dygraph) {
    setText(byId('readout'), '');
    return;
  }
  // Its own legend needs inline styles, which the page forbids.
  Dygraph.PLUGINS = [Dygraph.Plugins.Axes, Dygraph.Plugins.Grid];
  holder.style.minHeight = `${series.states.length * PIXELS_A_STATE}px`;
  const {mousedown, willDestroyContextMyself} = Dygraph.defaultInteractionModel;
  graph = new Dygraph(holder, corners(series), {
    labels: series.banded ? ['time', 'min', 'mean', 'max'] : ['time', 'value'],
    colors: series.banded ? [BAND, INK, BAND] : [INK],
    strokeWidth: 1.5,
    // Or a short reading between two gaps would be too thin to see.
    drawGapEdgePoints: true,
    pointSize: 1.5,
    dateWindow: [series.since, series.until],
    axes: {x: {axisLabelWidth: 64, pixelsPerLabel: 80}, y: valueAxis(series.states)},
    yRangePad: 8,
    gridLineColor: '#cfd5db',
    highlightCircleSize: 0,
    // Without its touch gestures, a finger still scrolls the page.
    interactionModel: {mousedown, willDestroyContextMyself},
    underlayCallback: underlay(series, marked),
    zoomCallback: zoomed,
  });
  holder.onpointermove = holder.onpointerdown = (event) =>
    graph && readOut(series, graph.toDataXCoord(event.clientX - holder.getBoundingClientRect().left));
}
