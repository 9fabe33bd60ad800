import path from 'node:path';
import { type DomainSpec, scopeOf } from '../../schemas/domain-spec.js';
import { Child } from '../kit/child-process.js';
import type { Command } from '../kit/command.js';
import type { EngineContext } from '../kit/engine.js';

export interface Meeting {
  address: string;
  run: string;
  runner: string;
}

/** Starts a runner's program for one run. Its arguments may ask for {broker}, {topic}, {run} and {runner}. */
export function startProgram(
  command: Command,
  { address, run, runner }: Meeting,
  spec: DomainSpec,
  { seed, outDir }: Pick<EngineContext, 'seed' | 'outDir'>,
): Child {
  const { host, pathname } = new URL(address);
  const words: Record<string, string> = { broker: host, topic: pathname.slice(1), run, runner };
  const args = command.args.map((word) => word.replace(/\{(broker|topic|run|runner)\}/g, (_, name) => words[name]));
  const env = {
    ...process.env,
    RISE_DOMAIN: spec.uri,
    RISE_SCOPE: scopeOf(spec),
    RISE_SEED: String(seed),
    RISE_OUT_DIR: outDir && path.resolve(outDir),
  };
  const child = new Child(command.program, args, { cwd: command.folder, env });
  if (outDir) child.log.keepIn(outDir);
  child.process.stdout?.on('data', (chunk: Buffer) => child.log.write(chunk));
  return child;
}
