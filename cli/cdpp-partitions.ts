// `rise cdpp --partitions`: a run of one split domain, in a scratch folder.

import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { ModelDefinition } from '../domains/cdpp-wrapper/model/definition.js';
import type { ModelRequest } from '../domains/cdpp-wrapper/model/read-model.js';
import type { Recorder } from '../domains/cdpp-wrapper/output/recorder.js';
import type { Merged } from '../domains/cdpp-wrapper/partitions/merge.js';
import { readShares } from '../domains/cdpp-wrapper/partitions/shares.js';
import { splitModel } from '../domains/cdpp-wrapper/partitions/split.js';
import { registry } from '../domains/registry.js';
import { runSource } from '../gateway/launch/run-source.js';
import type { SpareProcesses } from '../gateway/launch/spare-processes.js';
import type { Summary } from '../gateway/run/summary.js';
import type { Time } from '../schemas/time.js';
import { interruption, printable } from './terminal.js';

/** `rise cdpp` has no timeout: a round takes as long as it takes. */
const TIMEOUT = 2 ** 31 - 1;

export interface PartitionedRun {
  partitions: number;
  spares?: SpareProcesses;
  recorder: Recorder;
  until?: Time;
  seed: number;
  maxSteps: number;
  tolerance?: number;
  warn(message: string): void;
}

export type Outcome = Pick<Summary, 'status' | 'requests' | 'error'> & Omit<Merged, 'isCutShort'>;

/** What the model's atomics printed would otherwise go with the scratch folder. */
function passOnPrinted(out: string): void {
  for (const name of readdirSync(out).sort()) {
    const file = path.join(out, name, 'debug.log');
    if (existsSync(file)) process.stderr.write(printable(readFileSync(file, 'utf8')));
  }
}

/** Resolves to nothing, having done nothing, if the model is too small to split. */
export async function runPartitioned(
  definition: ModelDefinition,
  { model, events, sources, skipPreprocessor }: ModelRequest,
  { partitions, spares, recorder, tolerance, warn, ...settings }: PartitionedRun,
): Promise<Outcome | undefined> {
  const shares = readShares(definition, partitions);
  if (!shares) return undefined;
  const uri = path.win32.parse(model).name.replace(/[^\p{L}\p{N}_.-]/gu, '_');
  const spec = { uri, type: 'DCDpp', folder: process.cwd(), model, events, sources, params: {}, partitions };
  const traced = definition.leaves.filter((leaf) => leaf.kind === 'space' && recorder.cellWatcher(leaf));
  let merged: Merged | undefined;
  const split = splitModel({ ...definition, warnings: [] }, shares, spec, {
    ...{ tolerance, skipPreprocessor, traced: traced.map(({ id }) => id) },
    keepsCellHistory: recorder.histories !== undefined,
    recording: recorder,
    onMerged(given) {
      merged = given;
    },
  });
  const source = { configuration: { domains: [spec], links: [] }, problems: [], splits: new Map([[uri, split]]) };
  const out = mkdtempSync(path.join(tmpdir(), 'rise-cdpp-'));
  try {
    const options = { ...settings, out, report: false, timeout: TIMEOUT, signal: interruption(), onWarning: warn };
    const { status, requests, error } = await runSource({ ...source, registry, spares }, options);
    passOnPrinted(out);
    const { time = 0n, rounds = 0, events: outputs = 0 } = merged ?? {};
    return { status, requests, error, time, rounds, events: outputs };
  } finally {
    rmSync(out, { recursive: true, force: true });
  }
}
