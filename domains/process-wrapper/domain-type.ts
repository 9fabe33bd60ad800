import type { DomainType } from '../kit/engine.js';
import { commandOf } from './command.js';
import { PipeEngine } from './pipe-engine.js';

export const processType: DomainType = {
  async load(spec) {
    const command = commandOf(spec);
    return { start: (context) => PipeEngine.start(command, spec, context) };
  },
};
