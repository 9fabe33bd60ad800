// `rise cdpp --partitions`: a run of one split domain, in a scratch folder.

import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { runSource } from '../../../gateway/launch/run-source.js';
import type { SpareProcesses } from '../../../gateway/launch/spare-processes.js';
import type { Registry } from '../../kit/registry.js';
import type { ModelDefinition } from '../model/definition.js';
import type { ModelRequest } from '../model/read-model.js';
import type { MergeResult } from '../partitions/merge.js';
import { readShares } from '../partitions/shares.js';
import { splitModel } from '../partitions/split.js';
import type { ModelRunSettings, ModelRunState } from './settings.js';

/** `rise cdpp` has no timeout: a round takes as long as it takes. */
const TIMEOUT = 2 ** 31 - 1;

export interface Partitioning {
  partitions: number;
  registry: Registry;
  spares?: SpareProcesses;
  /** Gets what the atomics of one partition printed, when the run is over. */
  onPrinted(text: string): void;
}

/** What the model's atomics printed would otherwise go with the scratch folder. */
function passOnPrinted(out: string, onPrinted: Partitioning['onPrinted']): void {
  for (const name of readdirSync(out).sort()) {
    const file = path.join(out, name, 'debug.log');
    if (existsSync(file)) onPrinted(readFileSync(file, 'utf8'));
  }
}

/** Resolves to nothing, having done nothing, if the model is too small to split. */
export async function runPartitioned(
  definition: ModelDefinition,
  { model, events, sources, skipPreprocessor }: ModelRequest,
  { until, seed, maxSteps, tolerance, recorder, warn, listenForInterruption }: ModelRunSettings,
  { partitions, registry, spares, onPrinted }: Partitioning,
): Promise<ModelRunState | undefined> {
  const shares = readShares(definition, partitions);
  if (!shares) return undefined;
  const uri = path.win32.parse(model).name.replace(/[^\p{L}\p{N}_.-]/gu, '_');
  const spec = { uri, type: 'DCDpp', folder: process.cwd(), model, events, sources, params: {}, partitions };
  const traced = definition.leaves.filter((leaf) => leaf.kind === 'space' && recorder.cellWatcher(leaf));
  let merged: MergeResult | undefined;
  const split = splitModel({ ...definition, warnings: [] }, shares, spec, {
    tolerance,
    skipPreprocessor,
    traced: traced.map(({ id }) => id),
    keepsCellHistory: recorder.histories !== undefined,
    recording: recorder,
    onMerged(given) {
      merged = given;
    },
  });
  const source = { configuration: { domains: [spec], links: [] }, problems: [], splits: new Map([[uri, split]]) };
  const out = mkdtempSync(path.join(tmpdir(), 'rise-cdpp-'));
  try {
    const options = {
      until,
      seed,
      maxSteps,
      out,
      report: false,
      timeout: TIMEOUT,
      signal: listenForInterruption(),
      onWarning: warn,
    };
    const { status, requests, error } = await runSource(
      { ...source, registry, spares, hasPrivateFolder: true },
      options,
    );
    passOnPrinted(out, onPrinted);
    const { time = 0n, rounds = 0, events: outputs = 0 } = merged ?? {};
    return { status, requests, error, time, rounds, events: outputs };
  } finally {
    rmSync(out, { recursive: true, force: true });
  }
}
