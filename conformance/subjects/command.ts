import { commandOf } from '../../domains/kit/command.js';
import { EngineDomain } from '../../domains/kit/engine-domain.js';
import { PipeEngine, pythonPath } from '../../domains/process-wrapper/pipe-engine.js';
import { DEFAULT_SEED } from '../../schemas/configuration.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { fillIn, PLACEHOLDER, SELF } from '../agreed-names.js';
import type { Subject } from '../subject.js';
import { RawPipe } from './raw-pipe.js';

/** A program on a pipe, started afresh for each simulation, behind the same wrapper as in a run. */
export function commandSubject(text: string, folder: string, { takesGrants = true } = {}): Subject {
  const hasPlaceholder = text.includes(PLACEHOLDER);
  const specOf = (model?: string): DomainSpec => ({
    uri: SELF,
    type: 'process',
    folder,
    command: fillIn(text, model),
    params: model && !hasPlaceholder ? { model } : {},
  });
  const command = commandOf(specOf());
  let hasOfferedGrants = false;
  return {
    name: text,
    hasPlaceholder,
    isConcurrent: true,
    async connect(model, record) {
      const spec = specOf(model);
      const engines: Promise<PipeEngine>[] = [];
      const domain = new EngineDomain({
        async start(context) {
          const starting = PipeEngine.start({ ...commandOf(spec), onLine: record }, spec, context);
          engines.push(starting);
          const engine = await starting;
          if (!takesGrants) engine.grants = undefined;
          if (engine.grants) hasOfferedGrants = true;
          return engine;
        },
      });
      const close = async (): Promise<void> => {
        await domain.abort();
        await Promise.allSettled(engines);
      };
      return { domain, close };
    },
    spawn(record, model) {
      const env = { RISE_DOMAIN: SELF, RISE_SEED: String(DEFAULT_SEED), PYTHONPATH: pythonPath() };
      return new RawPipe(model ? commandOf(specOf(model)) : command, env, record);
    },
    byCalls: () => (hasOfferedGrants ? commandSubject(text, folder, { takesGrants: false }) : undefined),
  };
}
