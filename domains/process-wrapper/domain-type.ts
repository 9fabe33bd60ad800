import path from 'node:path';
import type { DomainType } from '../kit/engine.js';
import { commandOf } from './command.js';
import { PipeEngine } from './pipe-engine.js';

export const processType: DomainType = {
  async load(spec) {
    const command = commandOf(spec);
    // Any word may name a file of the model. A program from the PATH is the system's, and not the model's.
    const { program, args, folder } = command;
    const own = program.startsWith(folder + path.sep) ? [program] : [];
    const files = [...own, ...args.map((word) => path.resolve(folder, word))];
    return { files, start: (context) => PipeEngine.start(command, spec, context) };
  },
};
