// Checkpoints for the simulated schedules of faults: at random moments, and now and then damaged.
import assert from 'node:assert/strict';
import { Checkpoints } from '../../gateway/checkpoints/checkpoints.js';
import { MemoryCheckpoints } from '../../gateway/checkpoints/testing/memory-checkpoints.js';
import { TICK } from './random-network.js';

/** The checkpoints of one run, through every crash of its gateway. */
export class RandomCheckpoints {
  store = new MemoryCheckpoints();
  /** The events of each attempt, which stand for its events.csv. */
  attempts = [];

  constructor(random, tally) {
    Object.assign(this, { random, tally });
    this.pace = random.chance(0.5) ? { every: BigInt(1 + random.below(5)) * TICK } : { period: random.below(200) };
  }

  /** For an attempt that puts its events in `events`. */
  planFor(journal, events) {
    const { random, tally, attempts } = this;
    const attempt = attempts.push(events) - 1;
    // A gateway that is dead writes no more to this one.
    this.store = new MemoryCheckpoints(this.survivors);
    const checkpoints = new Checkpoints(this.store, journal, () => {});
    const plan = { ...this.pace, checkpoints, saveReport: () => ({ attempt, count: events.length }) };
    // Any of them must do, and not only the best.
    const checkpoint = random.chance(0.5) ? checkpoints.bestFirst[0] : random.pick(checkpoints.latestFirst);
    const state = checkpoint && checkpoints.attempt(checkpoint.number, () => checkpoint.readGateway());
    if (!state) return plan;
    events.push(...attempts[state.report.attempt].slice(0, state.report.count));
    tally.origins = (tally.origins ?? 0) + 1;
    return { ...plan, origin: { checkpoint, state } };
  }

  onKill() {
    const { random } = this;
    this.survivors = [...this.store.files].map(([number, bytes]) => {
      const copy = Buffer.from(bytes);
      if (random.chance(0.1)) copy[random.below(copy.length)] ^= 1;
      return [number, copy];
    });
  }

  count({ checkpoints, domains, warnings }) {
    const { tally } = this;
    // The replay that follows would hide a fault in a restore.
    for (const warning of warnings) assert.doesNotMatch(warning, /saved at .*(differs|reported|grant|before)/);
    tally.checkpoints = (tally.checkpoints ?? 0) + (checkpoints?.taken ?? 0);
    for (const { recovery } of domains) if (recovery) tally[recovery] = (tally[recovery] ?? 0) + 1;
  }
}
