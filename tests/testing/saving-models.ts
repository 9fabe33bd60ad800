// Small engines that save their state, and whose results can be worked out by hand.
import { DomainLost } from '../../schemas/domain.js';
import { fromSeconds } from '../../schemas/time.js';

/**
 * At each second `n` from 1 it sends `1000 * seed + draws`, where `draws` counts the seconds since it got that seed.
 * `made` gets each second that it simulates.
 */
export function seededClock({ made = [], saves = true, forgets = false, diesAt = [] } = {}) {
  const start = ({ seed }) => {
    let state = { second: 1, seed, draws: 1 };
    const saving = {
      save: () => Buffer.from(JSON.stringify(state)),
      restore(bytes) {
        state = { ...JSON.parse(Buffer.from(bytes)), ...(forgets && { draws: 1 }) };
      },
    };
    return {
      nextTime: () => fromSeconds(state.second),
      output: () => [{ port: 'out', value: `${1000 * state.seed + state.draws}` }],
      transition() {
        if (diesAt[0] === state.second) throw new DomainLost(`died at ${diesAt.shift()}.`);
        made.push(state.second++);
        state.draws++;
      },
      reseed(other) {
        Object.assign(state, { seed: other, draws: 1 });
      },
      ...(saves && saving),
    };
  };
  return { start };
}

export const range = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => first + index);
