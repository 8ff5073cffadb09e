// Any device without a card of its own: its first points.
import {box} from './dom.js';
import {namedFacts} from './values.js';

const POINTS_SHOWN = 10;

/** @type {import('./site.js').Card} */
export const plainDevice = {
  title: '',

  draw(device) {
    const names = device.names(/^(?!online$)/);
    const more = names.length - POINTS_SHOWN;
    const note = more > 0 ? [box('p.note', `and ${more} more`)] : [];
    return [namedFacts(device, names.slice(0, POINTS_SHOWN)), ...note];
  },

  problems: () => [],
};
