// A CD++ model as several domains, and one of those domains.

import { rmSync } from 'node:fs';
import { type DomainSpec, scopeOf } from '../../../schemas/domain-spec.js';
import type { Time } from '../../../schemas/time.js';
import type { Model, Split } from '../../kit/engine.js';
import { type ModelDefinition, portNames } from '../model/definition.js';
import { CellHistories } from '../output/cell-history.js';
import { Recorder } from '../output/recorder.js';
import { openSink } from '../output/sink.js';
import { streamsOf } from '../random/drawing.js';
import { savingOf } from '../simulation/saving.js';
import { type MergeResult, merge } from './merge.js';
import { Part } from './part.js';
import type { Shares } from './shares.js';
import { readTrace, traceIn } from './trace.js';
import { FROM_PARTS, outletName, toPart, Wiring } from './wiring.js';

/** `DomainSpec.part`. The rest of the spec is that of the whole model. */
export interface PartSettings {
  index: number;
  /** Of the whole model. */
  scope: string;
  /** The ids of the spaces whose cells' outputs are recorded. */
  traced: number[];
  /** Whether the spaces have their histories recorded for a report. */
  keepsCellHistory?: boolean;
  /** These two are flags of `rise cdpp`. */
  tolerance?: number;
  skipPreprocessor?: boolean;
}

export interface SplitOptions extends Omit<PartSettings, 'index' | 'scope'> {
  /** Where the merge writes: to a recorder that the caller closes, or to one for the whole model's folder. */
  recording: Recorder | ((folder: string) => Recorder);
  onMerged?(merged: MergeResult): void;
}

export function partModel(definition: ModelDefinition, shares: Shares, settings: PartSettings): Model {
  const { index, tolerance } = settings;
  const ofWhole = streamsOf(definition, { scope: settings.scope });
  // The first part names the streams for all, or the parts would seem to share them.
  const unscoped = ofWhole && index > 0 ? { ...ofWhole, names: [] } : ofWhole;
  const wiring = new Wiring(definition, shares);
  const outlets = wiring.outlets.filter(({ part }) => part === index).map(({ port, turn }) => outletName(port, turn));
  const traced = new Set(settings.traced);
  return {
    ports: {
      inputs: [...portNames(definition.top.inputs), FROM_PARTS],
      outputs: [...outlets, ...[...wiring.receivers[index]].map(toPart)],
      ignoreCase: true,
    },
    files: definition.files,
    start({ outDir, seed, maxSteps, warn, effect }) {
      const openRecords = (folder: string): Recorder => {
        const trace = openSink(traceIn(folder));
        if (!settings.keepsCellHistory) return new Recorder({ trace, effect });
        return new Recorder({
          trace,
          effect,
          histories: new CellHistories(definition.leaves, { folder, warn, effect }),
        });
      };
      const records = outDir === undefined ? undefined : openRecords(outDir);
      try {
        const options = { seed, maxSteps, warn, tolerance, unscoped, records };
        const part = new Part(wiring, index, { ...options, traces: ({ id }) => traced.has(id) });
        return Object.assign(part, savingOf(part, definition, records));
      } catch (error) {
        records?.trace?.close();
        throw error;
      }
    },
  };
}

export function splitModel(
  definition: ModelDefinition,
  shares: Shares,
  spec: DomainSpec,
  { recording, onMerged, ...settings }: SplitOptions,
): Split {
  const wiring = new Wiring(definition, shares);
  const { top, warnings } = definition;
  const parts = wiring.receivers.map((_, index) => ({
    spec: {
      ...spec,
      uri: `${spec.uri}.part${index + 1}`,
      part: { ...settings, index, scope: scopeOf(spec) } satisfies PartSettings,
    },
    share: Array.isArray(spec.partitions) ? spec.partitions[index] : undefined,
  }));
  const uriOf = (part: number): string => parts[part].spec.uri;
  return {
    ports: { inputs: portNames(top.inputs), outputs: portNames(top.outputs), ignoreCase: true },
    warnings,
    parts,
    links: wiring.receivers.flatMap((receivers, part) =>
      [...receivers].map((to) => ({
        from: { uri: uriOf(part), port: toPart(to) },
        to: { uri: uriOf(to), port: FROM_PARTS },
      })),
    ),
    outlets: wiring.outlets.map(({ port, part, turn }) => ({
      port,
      uri: uriOf(part),
      suffix: outletName('', turn),
      turn,
    })),
    async merge(folders: readonly string[], outDir: string, cutOffAt?: Time) {
      const traces = folders.map(readTrace);
      const given = typeof recording !== 'function';
      const recorder = given ? recording : recording(outDir);
      try {
        recorder.histories?.join(folders, cutOffAt);
        const merged = await merge(wiring, traces, recorder, cutOffAt);
        onMerged?.(merged);
        if (cutOffAt !== undefined) return;
        if (merged.isCutShort) throw new Error('the record of a partition is missing or ends early.');
      } finally {
        if (!given) recorder.close();
        for (const trace of traces) await trace.return(undefined);
      }
      for (const folder of folders) rmSync(traceIn(folder));
    },
  };
}
