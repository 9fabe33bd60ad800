// Replaces the wall clock and the unseeded generators in every Node and Python process that a run starts.
import path from 'node:path';
import { fileURLToPath } from 'node:url';

/** Each number stands for one clock, or one seed. What has no number stays real. */
export interface Pins {
  clock?: number;
  seed?: number;
}

/** A pinned clock starts at `start` and moves on by `tick` whenever it is read, so that a wait for it ends. In ms. */
export interface PinSettings {
  clock?: { start: number; tick: number };
  seed?: number;
}

const FIRST_START = Date.UTC(2024, 0, 1);
/** A little over 400 days, so that every field of the date differs. */
const START_STEP = 34_607_891_237;

export function pinEnvironment({ clock, seed }: Pins): NodeJS.ProcessEnv {
  const { NODE_OPTIONS = '', PYTHONPATH } = process.env;
  const settings: PinSettings = {
    clock: clock === undefined ? undefined : { start: FIRST_START + clock * START_STEP, tick: 1 + 37 * clock },
    seed,
  };
  const python = fileURLToPath(new URL('python', import.meta.url));
  return {
    RISE_VERIFY_PINS: JSON.stringify(settings),
    NODE_OPTIONS: `${NODE_OPTIONS} --import=${new URL('pin-node.js', import.meta.url).href}`,
    PYTHONPATH: PYTHONPATH ? python + path.delimiter + PYTHONPATH : python,
  };
}
