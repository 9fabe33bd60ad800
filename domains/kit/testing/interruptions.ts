// Drives an engine call by call, so that a test can save it or roll it back between any two calls.
import assert from 'node:assert/strict';
import { earliest } from '../../../schemas/time.js';

/** Where a run stands. `inputs` is a list of `{ time, port, value }` in order of time. */
export const startOf = (inputs = []) => ({ inputs, hasOutput: false, seen: [] });

/** Makes the next call, and gives where the run then stands. Gives nothing at the end. */
export async function advance(engine, { inputs, hasOutput, seen }, end) {
  const next = engine.nextTime();
  const time = hasOutput ? seen.at(-1).time : earliest(next, inputs[0]?.time ?? null);
  if (time === null || time > end) return undefined;
  if (!hasOutput && time === next) {
    const output = structuredClone(await engine.output(time));
    return { inputs, hasOutput: true, seen: [...seen, { time, output, quiet: engine.quietUntil?.() }] };
  }
  const bag = inputs.filter((input) => input.time === time).map(({ port, value }) => ({ port, value }));
  await engine.transition(time, bag);
  const entry = { time, next: engine.nextTime(), quiet: engine.quietUntil?.() };
  return { inputs: inputs.slice(bag.length), hasOutput: false, seen: [...seen, entry] };
}

function contextOf(settings, warnings) {
  return { seed: 7, maxSteps: 1000, warn: (message) => warnings.push(message), fail() {}, ...settings };
}

async function finish(engine, place, end, warnings) {
  await engine.stop?.(end);
  return { seen: place.seen, warnings };
}

/** `start` takes a context and gives a fresh engine. Each of these gives what the run showed. */
export async function runPlainly(start, { inputs, end, calls = Infinity, ...settings }) {
  const warnings = [];
  const engine = await start(contextOf(settings, warnings));
  let place = startOf(inputs);
  for (let next = place; next && place.seen.length < calls; place = next ?? place)
    next = await advance(engine, place, end);
  return finish(engine, place, end, warnings);
}

/** Moves to a fresh engine before each call that `when` chooses. `move` may take the files to another folder. */
export async function runWithRestores(start, { inputs, end, calls = Infinity, when = () => true, move, ...settings }) {
  const warnings = [];
  let hear = warnings;
  const warn = (message) => hear.push(message);
  let engine = await start(contextOf({ ...settings, warn }));
  let place = startOf(inputs);
  for (let next = place; next && place.seen.length < calls; place = next ?? place) {
    if (when(place.seen.length)) {
      const state = await engine.save();
      const promised = [engine.nextTime(), engine.quietUntil?.()];
      const putBack = move?.();
      hear = [];
      await engine.abort?.();
      engine = await start(contextOf({ ...settings, warn }));
      hear = warnings;
      putBack?.();
      await engine.restore(state);
      assert.deepEqual([engine.nextTime(), engine.quietUntil?.()], promised);
    }
    next = await advance(engine, place, end);
  }
  return finish(engine, place, end, warnings);
}

/** Before each call that `when` chooses, runs ahead twice with the input that `stray` gives, and rolls back. */
export async function runWithRollbacks(
  start,
  { inputs, end, calls = Infinity, when = () => true, stray, ...settings },
) {
  const warnings = [];
  let effects = [];
  const effect = (action) => effects.push(action);
  const commit = () => {
    for (const action of effects.splice(0)) action();
  };
  const engine = await start(contextOf({ ...settings, effect, warn: (text) => effect(() => warnings.push(text)) }));
  let place = startOf(inputs);
  for (let next = place; next && place.seen.length < calls; place = next ?? place) {
    const rollBack = when(place.seen.length) && (await engine.snapshot());
    const standing = effects;
    for (const length of rollBack ? [7, 2] : []) {
      effects = [];
      let ahead = { ...place, inputs: stray?.(place.seen.at(-1)?.time ?? 0n) ?? [] };
      for (let count = 0; ahead && count < length; count++) ahead = await advance(engine, ahead, end).catch(() => {});
      await rollBack();
    }
    effects = standing;
    // Effects lag behind the model, as they do in a run.
    if (place.seen.length % 5 === 0) commit();
    next = await advance(engine, place, end);
  }
  commit();
  const result = await finish(engine, place, end, warnings);
  commit();
  return result;
}
