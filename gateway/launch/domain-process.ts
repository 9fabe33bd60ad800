// The program of a process that runs domains, one or many. It serves them until its parent lets go.
import { randomUUID } from 'node:crypto';
import type { Model } from '../../domains/kit/engine.js';
import { EngineDomain } from '../../domains/kit/engine-domain.js';
import { specError } from '../../domains/kit/model-file.js';
import { parentRegistry, serveParent } from '../../domains/kit/node-child.js';
import { keptDirOf } from '../../domains/kit/saved-files.js';
import { writeReply } from '../../schemas/compact.js';
import { type Domain, DomainLost } from '../../schemas/domain.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import type { JointReply, JointRequest } from '../../schemas/joint.js';
import { InputError, messageOf } from '../../schemas/problems.js';
import type { DomainServer } from '../host/domain-server.js';
import { PipeHost } from '../host/pipe-host.js';
import { SharedHost } from '../host/shared-host.js';
import type { ControlCalls } from '../transport/pipe-messages.js';

export type ServedModel = Pick<Model, 'ports' | 'warnings' | 'files'>;

/** In both directions, a call begins with the number that the gateway gave the domain. */
export interface DomainProcessCalls extends ControlCalls {
  /** Loads a model, and serves it on the pipe. */
  serve(domain: number, spec: DomainSpec, outDir?: string): ServedModel;
  /** Serves it over HTTP as well, and gives its address. */
  listen(domain: number): string;
  /** Comes first, if the process is to have several domains. */
  share(): void;
  joint(request: JointRequest): JointReply;
}

export interface GatewayCalls {
  warn(domain: number, message: string, topic?: string): void;
  files(domain: number, files: readonly string[]): void;
  /** The engine failed between requests. `isLost` asks for it to be started again. */
  fail(domain: number, message: string, isLost: boolean): void;
  /** The process is exiting, and the model had come to this many nanoseconds. */
  exit(domain: number, time: string): void;
  /** The process is exiting, and this much of the open grant was done. In the compact encoding. */
  lastReply(domain: number, reply: string): void;
}

const registry = await parentRegistry();
const host = new PipeHost();
const domains = new Map<number, EngineDomain>();
const servers: DomainServer[] = [];
let shared: SharedHost | undefined;

function share(): void {
  shared = new SharedHost(domains);
}

const joint = (request: JointRequest): Promise<JointReply> => (shared as SharedHost).runJoint(request);

async function serve(number: number, spec: DomainSpec, outDir?: string): Promise<ServedModel> {
  const load = (): Promise<Model> => registry.load(spec);
  const model = await (shared?.load(number, spec.uri, load) ?? load()).catch((error) => {
    throw error instanceof InputError ? error : specError(spec, messageOf(error));
  });
  const domain = new EngineDomain(model, {
    outDir,
    keptDir: keptDirOf(outDir),
    onWarning: (message, topic) => gateway.tell('warn', number, message, topic),
    onFiles: (files) => gateway.tell('files', number, files),
    onFailure: (error) => gateway.tell('fail', number, error.message, error instanceof DomainLost),
  });
  domains.set(number, domain);
  host.domains.set(number, domain);
  const { ports, warnings, files } = model;
  return { ports, warnings, files };
}

async function listen(number: number): Promise<string> {
  const { serveDomains } = await import('../host/domain-server.js');
  const { HostedDomain } = await import('../host/framework.js');
  // The name is a secret, which keeps other users of this machine out of the run.
  const name = randomUUID();
  const server = await serveDomains(new Map([[name, new HostedDomain(domains.get(number) as Domain)]]));
  servers.push(server);
  return server.addressOf(name);
}

async function onRelease(): Promise<void> {
  await Promise.allSettled([...domains.values()].map((domain) => domain.abort()));
  await Promise.all(servers.map((server) => server.close()));
}

process.once('exit', () => {
  for (const [number, { time, workSoFar }] of domains) {
    if (time !== undefined) gateway.tell('exit', number, String(time));
    // Work within a joint grant answers no request of the domain's own.
    if (workSoFar && !shared?.isInJointGrant) gateway.tell('lastReply', number, writeReply(workSoFar));
  }
});

const control: PipeHost['control'] = (...args) => host.control(...args);
const gateway = serveParent<GatewayCalls, DomainProcessCalls>({ serve, listen, control, share, joint }, { onRelease });
