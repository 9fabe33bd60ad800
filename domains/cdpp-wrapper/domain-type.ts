import { mkdirSync } from 'node:fs';
import path from 'node:path';
import type { Shade } from '../../schemas/cell-history.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { InputError, type Problem, quote } from '../../schemas/problems.js';
import type { DomainType, EngineContext, Model, Split } from '../kit/engine.js';
import { type StreamScope, streamScopeOf } from '../kit/random-streams.js';
import { type ModelDefinition, portNames } from './model/definition.js';
import { loadModel } from './model/read-model.js';
import { CellHistories } from './output/cell-history.js';
import { type DrawingPlan, planDrawing } from './output/drawing.js';
import { MESSAGE_TYPES, parseMessageTypes } from './output/message-log.js';
import { readPalettes } from './output/palette.js';
import { Recorder } from './output/recorder.js';
import { openSink } from './output/sink.js';
import { readShares, type Shares } from './partitions/shares.js';
import { type PartSettings, partModel, splitModel } from './partitions/split.js';
import { streamsOf } from './random/drawing.js';
import { ClassicSimulation } from './simulation/classic-simulation.js';
import { ParallelSimulation } from './simulation/parallel-simulation.js';
import { savingOf } from './simulation/saving.js';

export interface CdppSpec extends DomainSpec {
  /** The file of external events. */
  events?: string;
  /** The files of the model's C++ atomics, or folders of them. */
  sources?: string[];
  /** How components that are due together are treated. */
  ties?: 'parallel' | 'classic';
  /** Which messages to log: letters as for CD++'s `-L`, or `none`. */
  log?: string;
}

interface Files {
  /** The name of the files, without their endings. */
  stem: string;
  /** No log is written without them. */
  logTypes?: string;
  plan?: DrawingPlan;
  palettes?: ReadonlyMap<string, Shade[]>;
}

function openRecorder(
  { leaves }: ModelDefinition,
  folder: string,
  { stem, logTypes, plan, palettes }: Files,
  { warn, effect }: Partial<EngineContext> = {},
): Recorder {
  mkdirSync(folder, { recursive: true });
  const open = (ending: string) => openSink(path.join(folder, `${stem}.${ending}`));
  const log = logTypes ? open('log') : undefined;
  const histories = new CellHistories(leaves, { folder, palettes, warn, effect });
  const grids = plan && { plan, sink: open('drw') };
  return new Recorder({ out: open('out'), log, logTypes, histories, grids, effect });
}

/** A model that has been read, as the kit starts it. */
export function asModel(
  definition: ModelDefinition,
  files: Files = { stem: 'model' },
  ties?: CdppSpec['ties'],
  scope: StreamScope = { scope: 'top', isDefault: true },
): Model {
  const unscoped = streamsOf(definition, scope);
  const { top, warnings } = definition;
  return {
    ports: { inputs: portNames(top.inputs), outputs: portNames(top.outputs), ignoreCase: true },
    warnings,
    files: definition.files,
    start({ outDir, seed, maxSteps, bagOrder, warn, effect }) {
      const recorder = outDir === undefined ? undefined : openRecorder(definition, outDir, files, { warn, effect });
      try {
        const simulation = new (ties === 'classic' ? ClassicSimulation : ParallelSimulation)(definition, {
          seed,
          maxSteps,
          bagOrder,
          warn,
          recorder,
          unscoped,
        });
        return Object.assign(simulation, savingOf(simulation, definition, recorder));
      } catch (error) {
        recorder?.close();
        throw error;
      }
    },
  };
}

async function read(spec: CdppSpec): Promise<{ definition: ModelDefinition; files: Files; shares?: Shares }> {
  const { model, events, sources, params, drawLog, confinement, log = MESSAGE_TYPES } = spec;
  const place = { file: spec.file, line: spec.line };
  if (!model) throw new InputError([{ ...place, message: `${quote(spec.uri)} needs a Model: its .ma file.` }]);
  const problems: Problem[] = [];
  const logTypes = parseMessageTypes(log);
  if (!logTypes && log.toLowerCase() !== 'none') {
    problems.push({
      ...place,
      message: `${quote(log)} is not what to log. Give letters of ${MESSAGE_TYPES}, or none.`,
    });
  }
  if (
    spec.ties === 'classic' &&
    (Array.isArray(spec.partitions) ? spec.partitions.length : (spec.partitions ?? 1)) > 1
  ) {
    problems.push({ ...place, message: 'Ties="classic" needs the model in one piece. Remove it, or the partitions.' });
  }
  try {
    const { skipPreprocessor } = (spec.part ?? {}) as Partial<PartSettings>;
    const definition = await loadModel(
      { model, events, sources, params, place, confinement, skipPreprocessor },
      spec.folder,
    );
    const shares = readShares(definition, spec.partitions, place);
    const spaces = definition.leaves.flatMap((leaf) => (leaf.kind === 'space' ? [leaf.space] : []));
    const plan = drawLog && planDrawing(spaces, drawLog, { ...place, line: drawLog.line ?? spec.line });
    const stem = path.win32.parse(model).name;
    const { palettes, warnings } = readPalettes(definition.leaves, model, spec.folder);
    definition.warnings.push(...warnings);
    if (problems.length === 0) return { definition, files: { stem, logTypes, plan, palettes }, shares };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    problems.push(...error.problems);
  }
  throw new InputError(problems);
}

async function load(spec: CdppSpec): Promise<Model> {
  const { definition, files, shares } = await read(spec);
  return shares && spec.part
    ? partModel(definition, shares, spec.part as PartSettings)
    : asModel(definition, files, spec.ties, streamScopeOf(spec));
}

async function split(spec: CdppSpec): Promise<Split | undefined> {
  const { definition, files, shares } = await read(spec);
  const traced = definition.leaves
    .filter((leaf) => leaf.kind === 'space' && (files.logTypes?.includes('Y') || files.plan?.space === leaf.space))
    .map(({ id }) => id);
  const recording = (folder: string): Recorder => openRecorder(definition, folder, files);
  return shares && splitModel(definition, shares, spec, { traced, keepsCellHistory: true, recording });
}

/** `Type="DCDpp"`: a CD++ model as a domain. */
export const cdppType: DomainType = { load, split };
