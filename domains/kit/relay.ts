import type { Time } from '../../schemas/time.js';
import type { Model, PortValue } from './engine.js';
import { fromBytes, toBytes } from './saved-bytes.js';

const FORMAT = 'relay 1';
type State = [now: Time, held: readonly PortValue[]];

/**
 * Sends each input on, a step later, by the port of the same name.
 *
 * A split model needs one too. A link with a delay brings the outputs of all the steps of a time together, in the order
 * in which they were sent. One such link from each part would order them by part instead. So the parts send to this,
 * and the link starts here.
 */
export const relay: Model = {
  start() {
    let held: readonly PortValue[] = [];
    let now = 0n;
    return {
      nextTime: () => (held.length > 0 ? now : null),
      output: () => held,
      transition(time, bag) {
        now = time;
        held = bag;
      },
      save: () => toBytes(FORMAT, [now, held]),
      restore(state) {
        [now, held] = fromBytes<State>(FORMAT, state);
      },
      snapshot() {
        const state: State = [now, [...held]];
        return () => {
          [now, held] = state;
        };
      },
      reseed() {},
    };
  },
};
