import { commandOf } from '../../domains/kit/command.js';
import { EngineDomain } from '../../domains/kit/engine-domain.js';
import { PipeEngine, pythonPath } from '../../domains/process-wrapper/pipe-engine.js';
import { DEFAULT_SEED } from '../../schemas/configuration.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { fillIn, PLACEHOLDER, SELF } from '../agreed-names.js';
import { paramsFor } from '../params.js';
import type { Subject, SubjectOptions } from '../subject.js';
import { RawPipe } from './raw-pipe.js';

/** A program on a pipe, started afresh for each simulation, behind the same wrapper as in a run. */
export function commandSubject(
  text: string,
  folder: string,
  { params, takesGrants = true }: SubjectOptions & { takesGrants?: boolean } = {},
): Subject {
  const hasPlaceholder = text.includes(PLACEHOLDER);
  const specOf = (model?: string): DomainSpec => ({
    uri: SELF,
    type: 'process',
    folder,
    command: fillIn(text, model),
    params: paramsFor(model, hasPlaceholder, params),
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
      return new RawPipe(model ? commandOf(specOf(model)) : command, env, record, specOf(model).params);
    },
    byCalls: () => (hasOfferedGrants ? commandSubject(text, folder, { params, takesGrants: false }) : undefined),
  };
}
