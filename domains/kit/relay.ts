import type { Model, PortValue } from './engine.js';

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
    };
  },
};
