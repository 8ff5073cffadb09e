// Which card shows which family.
import {annunciator} from './annunciator.js';
import {breaker} from './breaker.js';
import {dcBreaker} from './dc_breaker.js';
import {plainDevice} from './plain_device.js';
import {relay} from './relay.js';
import {transferSwitch} from './transfer_switch.js';

const BY_DRIVER = new Map([['breaker-cim', breaker], ['tsc800', transferSwitch], ['sel2533', annunciator],
  ['melpro', relay], ['block', dcBreaker]]);

/**
 * @param {import('./site.js').Site} site
 * @param {string} device
 */
export function cardOf(site, device) {
  const {driver = ''} = site.deviceStatus.get(device) || {};
  return BY_DRIVER.get(driver) || plainDevice;
}
