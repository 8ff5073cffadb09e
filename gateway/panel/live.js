// Keeps a Site current from the gateway's server-sent events.

/** @typedef {import('./site.js').Site} Site */

const RETRY_MS = 1000;
// The gateway sends a status every second, so silence means a dead link that nobody has closed.
const SILENCE_MS = 4000;

/**
 * @param {string} path
 * @returns {Promise<any>}
 */
export async function fetchJson(path) {
  // Built anew, as fetch refuses an address that is relative to one with a password in it.
  const response = await fetch(new URL(path, location.origin + location.pathname).href);
  const body = await response.json();
  if (!response.ok) throw new Error(body.error);
  return body;
}

/**
 * @param {Site} site
 * @param {() => void} changed
 */
export function follow(site, changed) {
  const source = new EventSource('api/stream');
  /** @type {import('./site.js').Point[] | null} held back until all have come */
  let firstPoints = [];
  let daemonOutage = '';
  let describedLayout = 0;
  let silence = setTimeout(lose, SILENCE_MS);

  function lose() {
    clearTimeout(silence);
    source.close();
    site.setOutage('cimgw cannot be reached');
    changed();
    setTimeout(() => follow(site, changed), RETRY_MS);
  }

  /**
   * @param {string} name
   * @param {(data: any) => void} take
   */
  function on(name, take) {
    source.addEventListener(name, (event) => {
      clearTimeout(silence);
      silence = setTimeout(lose, SILENCE_MS);
      take(JSON.parse(event.data));
      if (firstPoints) return;
      site.setOutage(daemonOutage);
      changed();
    });
  }

  /** @param {number} layout */
  async function describe(layout) {
    describedLayout = layout;
    try {
      site.setDescriptions(await fetchJson('api/describe'));
      changed();
    } catch (error) {
      describedLayout = 0; // the next status tries again
    }
  }

  source.addEventListener('error', lose);
  on('status', ({connected, reason, layout, cimd}) => {
    daemonOutage = connected ? '' : reason;
    site.setStatus(cimd);
    if (connected && layout !== describedLayout) describe(layout);
  });
  on('points', (points) => {
    for (const point of points) {
      if (firstPoints) firstPoints.push(point);
      else site.update(point);
    }
  });
  on('synced', () => {
    site.replacePoints(firstPoints || []);
    firstPoints = null;
  });
}
