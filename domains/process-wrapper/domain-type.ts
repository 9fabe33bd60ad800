import path from 'node:path';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { commandOf } from '../kit/command.js';
import type { DomainType } from '../kit/engine.js';
import { withImports } from '../kit/imported-files.js';
import { PipeEngine } from './pipe-engine.js';

export interface ProgramSpec extends DomainSpec {
  command?: string;
}

export const processType: DomainType = {
  async load(spec: ProgramSpec) {
    const command = commandOf(spec);
    // Any word may name a file of the model. A program from the PATH is the system's, and not the model's.
    const { program, args, folder } = command;
    const own = program.startsWith(folder + path.sep) ? [program] : [];
    // What a program loads is known only if its replies say so, which they need not.
    const files = withImports([...own, ...args.map((word) => path.resolve(folder, word))]);
    return { files, start: (context) => PipeEngine.start(command, spec, context) };
  },
};
