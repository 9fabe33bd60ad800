import type { Model, Warn } from '../../domains/kit/engine.js';
import { EngineDomain } from '../../domains/kit/engine-domain.js';
import { keptDirOf } from '../../domains/kit/saved-files.js';
import type { Ports } from '../../schemas/domain-spec.js';
import type { Problem } from '../../schemas/problems.js';
import type { Participant } from '../run/participant.js';

/** Where a domain's files and warnings go. */
export interface DomainEnvironment {
  outDir?: string;
  warn: Warn;
  /** Hears of the files that its model loads as it starts and runs. */
  onFiles?(files: readonly string[]): void;
}

/** A domain whose model has been read, and which has not started. */
export interface LoadedDomain extends Participant {
  ports?: Ports;
  warnings?: readonly Problem[];
  files?: readonly string[];
  /** For a model that names its ports only by starting: starts it, writing nothing, and ends it. */
  probe?(signal: AbortSignal): Promise<Ports | undefined>;
  /** The run will go ahead, so files may be written. */
  begin?(): void;
}

export function inProcessDomain(uri: string, model: Model, { outDir, warn, onFiles }: DomainEnvironment): LoadedDomain {
  let listener: ((error: Error) => void) | undefined;
  const watch: Participant['watch'] = (given) => {
    listener = given;
  };
  const probe = async (signal: AbortSignal): Promise<Ports | undefined> => {
    const trial = new EngineDomain(model, { onFiles });
    signal.addEventListener('abort', () => trial.abort());
    await trial.configure({ links: [] });
    const { ports } = await trial.start();
    await trial.abort();
    return ports;
  };
  const domain = new EngineDomain(model, {
    outDir,
    keptDir: keptDirOf(outDir),
    onWarning: warn,
    onFiles,
    onFailure: (error) => listener?.(error),
  });
  const { ports, warnings, files } = model;
  return { uri, domain, watch, ports, warnings, files, probe: ports ? undefined : probe };
}
