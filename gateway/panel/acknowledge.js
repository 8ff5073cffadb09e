// The buttons that acknowledge. Each names its alarms, so one that was not yet listed is never among them.
import {byId, setText} from './dom.js';
import {explain, fetchJson} from './live.js';

const NAMES_A_REQUEST = 50;

/** @param {string[]} names */
async function acknowledge(names) {
  let refusal = '';
  try {
    for (let first = 0; first < names.length; first += NAMES_A_REQUEST) {
      const patterns = names.slice(first, first + NAMES_A_REQUEST)
        .map((name) => ['alarms', name.replace(/[*?[\\]/g, '\\$&')]);
      // Under the page's own policy, some browsers would hide the origin that the gateway checks.
      await fetchJson(`api/acknowledge?${new URLSearchParams(patterns)}`,
        {method: 'POST', headers: {'X-Requested-With': 'panel'}, referrerPolicy: 'same-origin'});
    }
  } catch (error) {
    refusal = `Acknowledging failed: ${explain(error)}`;
  }
  setText(byId('refusal'), refusal);
  byId('refusal').hidden = !refusal;
}

export function listenToAcknowledgeButtons() {
  addEventListener('click', ({target}) => {
    byId('refusal').hidden = true;
    const names = target instanceof HTMLElement && target.dataset.acknowledge;
    if (names) acknowledge(JSON.parse(names));
  });
}
