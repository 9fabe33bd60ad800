// The program of a domain that runs in a process of its own. It serves the domain until its parent lets go.
import { randomUUID } from 'node:crypto';
import type { Model } from '../../domains/kit/engine.js';
import { EngineDomain } from '../../domains/kit/engine-domain.js';
import { specError } from '../../domains/kit/model-file.js';
import { parentRegistry, serveParent } from '../../domains/kit/node-child.js';
import { writeReply } from '../../schemas/compact.js';
import { DomainLost } from '../../schemas/domain.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { InputError, messageOf } from '../../schemas/problems.js';
import { type DomainServer, serveDomains } from '../host/domain-server.js';
import { HostedDomain } from '../host/framework.js';

export type ServedModel = Pick<Model, 'ports' | 'warnings' | 'files'> & { address: string };

export interface DomainProcessCalls {
  serve(spec: DomainSpec, outDir?: string): ServedModel;
}

export interface GatewayCalls {
  warn(message: string, topic?: string): void;
  files(files: readonly string[]): void;
  /** The engine failed between requests. `isLost` asks for it to be started again. */
  fail(message: string, isLost: boolean): void;
  /** The process is exiting, and its model had come to this many nanoseconds. */
  exit(time: string): void;
  /** The process is exiting, and this much of the open grant was done. In the compact encoding. */
  lastReply(reply: string): void;
}

const registry = await parentRegistry();
let server: DomainServer | undefined;

async function serve(spec: DomainSpec, outDir?: string): Promise<ServedModel> {
  const model = await registry.load(spec).catch((error) => {
    throw error instanceof InputError ? error : specError(spec, messageOf(error));
  });
  const domain = new EngineDomain(model, {
    outDir,
    onWarning: (message, topic) => gateway.tell('warn', message, topic),
    onFiles: (files) => gateway.tell('files', files),
    onFailure: (error) => gateway.tell('fail', error.message, error instanceof DomainLost),
  });
  process.once('exit', () => {
    const { time, workSoFar } = domain;
    if (time !== undefined) gateway.tell('exit', String(time));
    if (workSoFar) gateway.tell('lastReply', writeReply(workSoFar));
  });
  // The name is a secret, which keeps other users of this machine out of the run.
  const name = randomUUID();
  server = await serveDomains(new Map([[name, new HostedDomain(domain)]]));
  const { ports, warnings, files } = model;
  return { address: server.addressOf(name), ports, warnings, files };
}

const gateway = serveParent<GatewayCalls, DomainProcessCalls>({ serve }, { onRelease: () => server?.close() });
