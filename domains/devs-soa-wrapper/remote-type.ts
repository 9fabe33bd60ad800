// `<Domain Type="DEVSSOA">` with an Endpoint or a Command. This loads the SOAP library, which other runs do without.

import { once } from 'node:events';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { isAddress } from '../../schemas/configuration.js';
import { DomainLost } from '../../schemas/domain.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { InputError, quote } from '../../schemas/problems.js';
import { Child } from '../kit/child-process.js';
import { type Command, commandOf } from '../kit/command.js';
import type { NetworkAccess } from '../kit/declaration.js';
import type { DomainType, Engine, EngineContext, Model } from '../kit/engine.js';
import { withImports } from '../kit/imported-files.js';
import { isWithin, modelFileOf, specError } from '../kit/model-file.js';
import { streamScopeOf, unscopedStreams } from '../kit/random-streams.js';
import { RemoteModel, type RemoteModelOptions } from './remote-model.js';
import { endpointBeside } from './soap/contract.js';

export interface DevsSoaSpec extends DomainSpec {
  /** The addresses of `Simulation` services, parted by blanks. */
  endpoint?: string;
  /** The package there that holds `model`. */
  package?: string;
  /** A program that prints its endpoint, and then serves it. */
  command?: string;
}

export type Upload = Required<Pick<RemoteModelOptions, 'model' | 'files'>>;

/** Names the files from the deepest folder that holds them all, so that their imports of each other still work. */
export function uploadOf(module: string, member: string | undefined, files: readonly string[]): Upload {
  let root = path.dirname(module);
  while (files.some((file) => path.relative(root, file).split(path.sep)[0] === '..')) root = path.dirname(root);
  const nameOf = (file: string): string => path.relative(root, file).replaceAll(path.sep, '/');
  return {
    model: nameOf(module) + (member ? `:${member}` : ''),
    files: files.map((file) => ({ name: nameOf(file), content: readFileSync(file) })),
  };
}

/** Throws unless it is an http(s) address with no password in it. The message never repeats a password. */
export function checkEndpoint(address: string, refuse: (message: string) => Error): void {
  const shown = quote(address.replace(/^(\w+:\/\/)?[^/]*@/, '$1'));
  if (!isAddress(address)) throw refuse(`${shown} is not an http(s) address.`);
  const { username, password } = new URL(address);
  if (username || password)
    throw refuse(`${shown} is written with a user name. Put that into a file for --credentials.`);
}

function writeConsole(text: string, { outDir }: EngineContext): void {
  const file = outDir && path.join(outDir, 'debug.log');
  if (file && text) writeFileSync(file, text);
  else if (file) rmSync(file, { force: true });
}

/** Starts a program that prints its endpoint as its first line, and serves it until it is ended. */
async function startProgram(spec: DevsSoaSpec, command: Command, context: EngineContext): Promise<Engine> {
  const child = new Child(command.program, command.args, { cwd: spec.folder });
  if (context.outDir) child.log.keepIn(context.outDir);
  const end = (): Promise<void> => child.end(0);
  context.signal?.addEventListener('abort', end);
  const death = child.ended.then((how) => `${quote(spec.command ?? '')} ${how}.${child.log.tail}`);
  try {
    const lines = createInterface({ input: child.process.stdout as NodeJS.ReadableStream });
    lines.once('line', () => lines.on('line', (line) => child.log.write(Buffer.from(`${line}\n`))));
    const [first] = await Promise.race([once(lines, 'line'), death.then((how) => Promise.reject(new Error(how)))]);
    const address = first.trim();
    checkEndpoint(address, (message) => new Error(`its first line must be its endpoint, and ${message}`));
    if (!/^(localhost|127\.[\d.]+|\[::1\])$/.test(new URL(address).hostname))
      throw new Error(`its endpoint must be on loopback, and ${quote(address)} is not.`);
    const engine = await new RemoteModel({
      endpoints: [{ address }],
      ...streamsOf(spec),
      params: spec.params,
    }).start(context);
    let isOver = false;
    void death.then((how) => isOver || context.fail(new DomainLost(`died: ${how}`)));
    const release = async (): Promise<void> => {
      isOver = true;
      await engine.abort?.();
      await end();
    };
    return { ...engine, stop: release, abort: release };
  } catch (error) {
    await end();
    throw error;
  }
}

/** A service does not say which atomics draw. So all its streams count as one, unless `Scope` makes it a piece. */
function streamsOf(spec: DevsSoaSpec): Pick<RemoteModelOptions, 'domain' | 'unscoped'> {
  const scope = streamScopeOf(spec);
  return { domain: scope.scope, unscoped: unscopedStreams(scope, 'soap', scope.isDefault ? [scope.scope] : []) };
}

/** The Authorization header for an endpoint. Throws an `InputError` if it may not be called. */
function authorize(
  address: string,
  spec: DevsSoaSpec,
  { checkAddress, authorizationFor }: NetworkAccess,
): string | undefined {
  if (spec.confinement && !checkAddress) throw new InputError('this server calls no endpoint for this domain.');
  checkAddress?.(address);
  // An upload goes to the service beside it.
  if (spec.model) checkAddress?.(endpointBeside(address));
  return authorizationFor?.(address);
}

function loadRemote(spec: DevsSoaSpec, access: NetworkAccess): Model {
  const { uri, endpoint, command, params } = spec;
  const refuse = (message: string): Error => specError(spec, `the domain ${quote(uri)} ${message}`);
  if (command !== undefined) {
    if (endpoint ?? spec.model ?? spec.package)
      throw refuse('has a Command, so it takes no Endpoint, Model or Package.');
    const words = commandOf(spec);
    const files = words.args.map((word) => path.resolve(spec.folder, word));
    return { files, start: (context) => startProgram(spec, words, context) };
  }
  if (!endpoint) throw refuse('has a Package, so it needs an Endpoint.');
  const endpoints = endpoint.split(/\s+/).map((address) => {
    checkEndpoint(address, (message) => refuse(`has a wrong Endpoint: ${message}`));
    return { address, authorization: authorize(address, spec, access) };
  });
  if (!spec.model && (endpoints.length > 1 || spec.package)) throw refuse('needs a Model.');
  const options = { endpoints, ...streamsOf(spec), params, outage: access.outage, onConsole: writeConsole };
  if (!spec.model || spec.package) return new RemoteModel({ ...options, package: spec.package, model: spec.model });
  const { file, member } = modelFileOf(spec);
  const files = withImports([file]).filter((name) => !spec.confinement || isWithin(spec.folder, name));
  const upload = uploadOf(file, member, files);
  const model = new RemoteModel({ ...options, ...upload, package: `${uri}/${upload.model}` });
  return { files, start: (context) => model.start(context) };
}

export const remoteType = (access: NetworkAccess): DomainType => ({ load: async (spec) => loadRemote(spec, access) });
