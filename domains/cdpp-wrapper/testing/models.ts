// Builds and runs CD++ models from text and classes, without files.
import assert from 'node:assert/strict';
import { InputError } from '../../../schemas/problems.js';
import type { Model } from '../../kit/engine.js';
import type { AtomicClass } from '../atomics/atomic.js';
import { asModel } from '../domain-type.js';
import { memorySources } from '../files/sources.js';
import { readModel } from '../model/read-model.js';
import { Recorder } from '../output/recorder.js';
import { ParallelSimulation } from '../simulation/parallel-simulation.js';

export interface ModelText {
  events?: string;
  files?: Record<string, string>;
  classes?: Record<string, AtomicClass>;
  params?: Record<string, string>;
}

export function define(model: string, { events, files, classes, params }: ModelText = {}) {
  const sources = memorySources({ 'm.ma': model, 'm.ev': events ?? '', ...files });
  return readModel({ model: 'm.ma', events: 'm.ev', params }, sources, classes);
}

/** What `cdppType.load` would give for a file with this text. */
export const modelFromText = (model: string, text?: ModelText): Model => asModel(define(model, text));

export function textSink() {
  const sink = {
    text: '',
    write(text: string) {
      sink.text += text;
    },
    flush() {},
    close() {},
  };
  return sink;
}

/** Runs a model alone. Events are written "milliseconds source value". */
export function run(model: string, options: ModelText & { until?: number; seed?: number; maxSteps?: number } = {}) {
  const { until = 60_000, seed = 0, maxSteps = 1000 } = options;
  const definition = define(model, options);
  const warnings = definition.warnings.map(({ file, line, message }) => `${file}:${line}: ${message}`);
  const outputs: string[] = [];
  const cells: string[] = [];
  const out = textSink();
  const log = textSink();
  const recorder = new Recorder({ out, log });
  const logWatcher = recorder.cellWatcher.bind(recorder);
  recorder.cellWatcher = (component) => {
    const { space } = component;
    const writeLog = logWatcher(component);
    return (time, cell, port, value) => {
      writeLog?.(time, cell, port, value);
      const source = space.shape.text(cell) + (port > 0 ? `~${space.ports[port]}` : '');
      cells.push(`${Number(time) / 1e6} ${source} ${space.tuples.text(value)}`);
    };
  };
  const simulation = new ParallelSimulation(definition, {
    seed,
    maxSteps,
    recorder,
    warn: (text) => warnings.push(text),
  });
  for (let time = simulation.nextTime(); time !== null && Number(time) / 1e6 <= until; time = simulation.nextTime()) {
    for (const { port, value } of simulation.output(time)) outputs.push(`${Number(time) / 1e6} ${port} ${value}`);
    simulation.transition(time, []);
  }
  const changes = cells.filter((event) => !event.startsWith('0 '));
  return { outputs, cells, changes, warnings, out: out.text, log: log.text };
}

/** The errors for which a model is refused. */
export function refusal(model: string, text?: ModelText): string[] {
  try {
    define(model, text);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return error.problems.filter((one) => !one.warning).map(({ file, line, message }) => `${file}:${line}: ${message}`);
  }
  assert.fail('the model was accepted');
}

/** Each text matches the pattern in its place, and there are no others. */
export function assertMatches(texts: string[], patterns: RegExp[]): void {
  assert.equal(texts.length, patterns.length, texts.join('\n'));
  for (const [index, pattern] of patterns.entries()) assert.match(texts[index], pattern);
}

/** A model of one cell space `s`. Its first rule is on line 12, and `keys` replace or add to the usual ones. */
export function space(rules: string[], keys: Record<string, string> = {}, more = ''): string {
  const usual = { dim: '(1,1)', delay: 'transport', border: 'nowrapped', neighbors: '(0,0)', initialValue: '0' };
  const { dim, delay, border, neighbors, initialValue, ...rest } = { ...usual, ...keys };
  const lines = ['[top]', 'components : s', '[s]', 'type : cell defaultDelayTime : 100 localTransition : r'];
  lines.push(`dim : ${dim}`, `delay : ${delay}`, `border : ${border}`, `neighbors : ${neighbors}`);
  lines.push(
    `initialValue : ${initialValue}`,
    Object.entries(rest)
      .map(([key, value]) => `${key} : ${value}`)
      .join(' '),
  );
  return [...lines, '[r]', ...rules.map((rule) => `rule : ${rule}`), more].join('\n');
}
