// What a user types into a search field.
import {inputById} from './dom.js';

/**
 * A word with * or ? is a shell pattern for the name; any other may stand in the name or the description.
 * @param {string} word
 * @returns {(name: string, description: string) => boolean}
 */
function matcherFor(word) {
  const escaped = word.replace(/[.+^${}()|[\]\\]/g, '\\$&');
  const isPattern = /[*?]/.test(word);
  const source = escaped.replace(/\*+/g, '.*').replace(/\?/g, '.');
  const pattern = new RegExp(isPattern ? `^${source}$` : source, 'i');
  return (name, description) => pattern.test(name) || (!isPattern && pattern.test(description));
}

/** @param {string} typed every word of it must match */
export function matchersFor(typed) {
  return typed.split(/\s+/).filter(Boolean).map(matcherFor);
}

/**
 * The times in the fields NAME-since and NAME-until, as parameters of the API.
 * @param {string} name
 */
export function chosenTimes(name) {
  const query = new URLSearchParams();
  for (const end of ['since', 'until']) {
    const time = new Date(inputById(`${name}-${end}`).value);
    if (time.getTime() >= 0) query.set(end, time.toISOString());
  }
  return query;
}
