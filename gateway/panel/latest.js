// What was last fetched for a view. One fetch runs at a time, and a failure is kept as words.
import {askForRedraw} from './dom.js';
import {explain} from './live.js';

const RETRY_MS = 2000;

/** @template T */
export class Latest {
  constructor() {
    /** @type {T | undefined} */
    this.value = undefined;
    this.problem = '';
    this.subject = '';
    this.fetched = '';
    this.busy = false;
  }

  /**
   * @param {string} subject when it changes, the value is dropped at once
   * @param {string} version when it changes, the value stands until the next has come
   * @param {() => Promise<T>} load
   */
  async want(subject, version, load) {
    if (subject !== this.subject) [this.subject, this.value, this.problem] = [subject, undefined, ''];
    const key = `${subject} ${version}`;
    if (this.busy || (key === this.fetched && this.value)) return;
    this.busy = true;
    try {
      const value = await load();
      if (subject === this.subject) [this.value, this.problem, this.fetched] = [value, '', key];
    } catch (error) {
      if (subject === this.subject) [this.value, this.problem] = [undefined, explain(error)];
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
    }
    this.busy = false;
    askForRedraw();
  }
}
