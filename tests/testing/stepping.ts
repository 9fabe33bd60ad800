// Steps an engine by hand, to compare a run that is saved or rolled back with one that is not.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { fromSeconds } from '../../index.js';

/** An engine at time zero. `context.isAhead()` is true unless `ahead.is` has been cleared. */
export async function startEngine(t, model, { mayRunAhead = false, ...given } = {}) {
  const warnings = [];
  const effects = [];
  const ahead = { is: true };
  const engine = await model.start({
    seed: 1,
    maxSteps: 1000,
    warn: (message) => warnings.push(message),
    fail() {},
    ...(mayRunAhead && { effect: (action) => effects.push(action), isAhead: () => ahead.is }),
    ...given,
  });
  t.after(() => engine.abort());
  return { engine, warnings, effects, ahead };
}

/** Where a run is: the inputs that are left, as `[seconds, port, value]`, and whether the next output has been taken. */
export const placeOf = (inputs) => ({ inputs, emitted: false });

/** Makes one call, an output or a transition. Gives the next place, and what the call showed. */
export async function call(engine, { inputs, emitted }) {
  const next = engine.nextTime();
  const arrival = inputs.length > 0 ? fromSeconds(inputs[0][0]) : null;
  const isDue = next !== null && (arrival === null || next <= arrival);
  if (isDue && !emitted) return [{ inputs, emitted: true }, [next, await engine.output(next)]];
  const time = isDue ? next : arrival;
  if (time === null) return [{ inputs, emitted }, null];
  const bag = inputs.filter(([at]) => fromSeconds(at) === time).map(([, port, value]) => ({ port, value }));
  await engine.transition(time, bag);
  return [{ inputs: inputs.slice(bag.length), emitted: false }, [time, engine.nextTime()]];
}

export async function calls(engine, from, count) {
  const shown = [];
  let place = from;
  for (let made = 0; made < count; made++) {
    const [next, result] = await call(engine, place);
    place = next;
    shown.push(result);
  }
  return { place, shown };
}

/** Saves after every call of one run, and goes on from each of `cuts` in a fresh process. */
export async function assertRestores(t, model, { inputs, count, cuts, context }) {
  const whole = await calls((await startEngine(t, model, context)).engine, placeOf(inputs), count);
  const { engine } = await startEngine(t, model, context);
  let place = placeOf(inputs);
  for (let made = 0; made < count; made++) {
    const state = made >= Math.min(...cuts) && (await engine.save());
    if (cuts.includes(made)) {
      const fresh = (await startEngine(t, model, context)).engine;
      await fresh.restore(state);
      assert.deepEqual((await calls(fresh, place, count - made)).shown, whole.shown.slice(made), `restored at ${made}`);
      await fresh.abort();
    }
    const [next, shown] = await call(engine, place);
    assert.deepEqual(shown, whole.shown[made], `saved at ${made}`);
    place = next;
  }
  return whole.shown;
}

/** Before every call, takes each of the `detours` and comes back. A detour is input a moment later, and may fail. */
export async function assertRollsBack(t, model, { inputs, count, detours, context }) {
  const start = async () => (await startEngine(t, model, { ...context, mayRunAhead: true })).engine;
  const whole = await calls(await start(), placeOf(inputs), count);
  const engine = await start();
  let [place, now, failures] = [placeOf(inputs), 0n, 0];
  for (let made = 0; made < count; made++) {
    const rollback = await engine.snapshot();
    for (const [port, value] of detours) {
      const other = { ...place, inputs: [[Number(now) / 1e9 + (made % 2) / 8, port, value]] };
      await calls(engine, other, 7).catch(() => failures++);
      await rollback();
    }
    rollback.release();
    const [next, shown] = await call(engine, place);
    assert.deepEqual(shown, whole.shown[made], `rolled back at ${made}`);
    [place, now] = [next, shown?.[0] ?? now];
  }
  return { failures };
}

export const filesIn = (folder) =>
  Object.fromEntries(fs.readdirSync(folder).map((name) => [name, fs.readFileSync(path.join(folder, name), 'latin1')]));
