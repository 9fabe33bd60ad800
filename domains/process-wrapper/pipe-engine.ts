import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { unitsShape } from '../../schemas/conversions/declared-units.js';
import { CannotSave } from '../../schemas/domain.js';
import { type DomainSpec, type Ports, scopeOf } from '../../schemas/domain-spec.js';
import { InputError, quote } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';
import type { Command } from '../kit/command.js';
import type { Engine, EngineContext, PortValue } from '../kit/engine.js';
import { specError } from '../kit/model-file.js';
import { streamScopeOf, unscopedStreams } from '../kit/random-streams.js';
import { ErrorReply, Pipe, type PipeReply } from './pipe.js';
import { type PipeEnd, PipeGrants } from './pipe-grants.js';
import { PipeStates } from './pipe-states.js';

const PYTHON_SDK = fileURLToPath(new URL('../../sdk/python', import.meta.url));

/** The SDK is last, so that a copy of it on the user's own path comes first. */
export const pythonPath = (): string => [process.env.PYTHONPATH, PYTHON_SDK].filter(Boolean).join(path.delimiter);

const isText = (value: unknown): value is string => typeof value === 'string';
const isEvent = (event: Partial<PortValue> | null): boolean =>
  isText(event?.port) && isText(event?.value) && isText(event.annotation ?? '');

/** Without a file of its own, the mistake is in the `<Domain>` element. */
function badInput({ message, reply }: ErrorReply, spec: DomainSpec): InputError {
  if (!isText(reply.file)) return specError(spec, message);
  const line = typeof reply.line === 'number' ? reply.line : undefined;
  return new InputError([{ message, file: path.resolve(spec.folder, reply.file), line }]);
}

/** A program on a pipe, as an engine. */
export class PipeEngine implements Engine {
  ports?: Ports;
  lookahead?: Time;
  isPlainOnly = false;
  readonly isProgram = true;
  takesAnnotations = false;
  grants?: PipeGrants;
  unscoped?: Engine['unscoped'];
  save?: Engine['save'];
  restore?: Engine['restore'];
  snapshot?: Engine['snapshot'];
  reseed?: Engine['reseed'];
  cannotSave?: string;
  next: Time | null = null;

  private constructor(
    private readonly pipe: PipeEnd,
    private readonly context: EngineContext,
    private readonly folder: string,
  ) {}

  /** `join` gives it a place in a program that is running, which is then to set these variables for it. */
  static async start(
    command: Command,
    spec: DomainSpec,
    context: EngineContext,
    join?: (env: NodeJS.ProcessEnv) => PipeEnd,
  ): Promise<PipeEngine> {
    const { outDir, seed, end, maxSteps, linked, undelayed, signal, fail } = context;
    const scope = scopeOf(spec);
    const env = {
      RISE_DOMAIN: spec.uri,
      RISE_SCOPE: scope,
      RISE_SEED: String(seed),
      RISE_VERIFY_BAGS: context.bagOrder,
      PYTHONPATH: pythonPath(),
      RISE_OUT_DIR: outDir && path.resolve(outDir),
    };
    const engine = new PipeEngine(join?.(env) ?? new Pipe(command, env, outDir, fail), context, command.folder);
    signal?.addEventListener('abort', () => engine.abort());
    try {
      const reply = await engine.call(
        JSON.stringify({ op: 'start', params: spec.params, end: end?.toString() ?? null, linked, undelayed, maxSteps }),
      );
      engine.next = engine.timeIn(reply, 'next', 'start');
      if (reply.lookahead !== undefined) engine.lookahead = engine.timeIn(reply, 'lookahead', 'start') ?? undefined;
      engine.ports = { inputs: engine.namesIn(reply, 'inputs'), outputs: engine.namesIn(reply, 'outputs') };
      if (reply.units) engine.ports.units = engine.unitsIn(reply);
      engine.isPlainOnly = reply.exact === false;
      engine.takesAnnotations = reply.annotations === true;
      if (reply.grants === true) engine.grants = new PipeGrants(engine.pipe, (notes) => engine.passOn(notes), context);
      const paths = Array.isArray(reply.streams) ? reply.streams.filter(isText) : [];
      const keys = paths.map((stream) => `${scope}/${stream}`);
      engine.unscoped = unscopedStreams(streamScopeOf(spec), 'pipe', keys);
      engine.takeOfferToSave(reply);
      return engine;
    } catch (error) {
      await engine.abort();
      throw error instanceof ErrorReply && error.reply.badInput === true ? badInput(error, spec) : error;
    }
  }

  nextTime(): Time | null {
    return this.next;
  }

  async output(time: Time): Promise<PortValue[]> {
    const reply = await this.step(`"op":"output","time":"${time}"`);
    if (Array.isArray(reply.events) && reply.events.every(isEvent)) return reply.events;
    throw this.malformed(reply, 'output', '"events" must list objects whose "port" and "value" are strings');
  }

  async transition(time: Time, bag: readonly PortValue[]): Promise<void> {
    const reply = await this.step(`"op":"transition","time":"${time}","events":${JSON.stringify(bag)}`);
    this.next = this.timeIn(reply, 'next', 'transition');
  }

  async stop(end: Time): Promise<void> {
    this.passOn(await this.pipe.stop(this.withPrint(`{"op":"stop","time":"${end}"}`), this.context.warn));
  }

  abort(): Promise<void> {
    if (this.grants?.unprinted) this.pipe.log(this.grants.unprinted);
    return this.pipe.abort();
  }

  private takeOfferToSave(offer: PipeReply): void {
    const states = new PipeStates(this);
    if (offer.saves === true) {
      this.save = () => states.save();
      this.restore = (state) => states.restore(state);
    } else if (isText(offer.cannotSave)) this.cannotSave = offer.cannotSave;
    if (offer.snapshots === true) this.snapshot = () => states.snapshot();
    if (offer.reseeds === true) this.reseed = (seed) => states.reseed(seed);
  }

  private step(fields: string): Promise<PipeReply> {
    return this.context.effect && this.snapshot ? this.stepRevocably(fields) : this.call(`{${fields}}`);
  }

  /** In a run that may roll it back, what the model prints comes in the reply, and is logged once the step stands. */
  private async stepRevocably(fields: string): Promise<PipeReply> {
    const passOnPrinted = ({ printed }: PipeReply): void => {
      if (isText(printed)) this.context.effect?.(() => this.pipe.log(printed));
    };
    const reply = await this.call(`{${fields},"ahead":${this.context.isAhead?.() ?? true}}`).catch((error) => {
      if (error instanceof ErrorReply) passOnPrinted(error.reply);
      throw error;
    });
    if (isText(reply.cannotSave)) throw new CannotSave(reply.cannotSave);
    passOnPrinted(reply);
    return reply;
  }

  private withPrint(request: string): string {
    return this.grants?.unprinted ? `{${this.grants.takePrint()}${request.slice(1)}` : request;
  }

  async call(request: string): Promise<PipeReply> {
    const reply = await this.pipe.call(this.withPrint(request));
    this.passOn(reply);
    return reply;
  }

  /** What any reply may carry. */
  passOn({ warnings, files }: PipeReply): void {
    if (Array.isArray(files))
      this.context.onFiles?.(files.filter(isText).map((file) => path.resolve(this.folder, file)));
    if (!Array.isArray(warnings)) return;
    for (const warning of warnings) {
      if (isText(warning?.message))
        this.context.warn(warning.message, isText(warning.topic) ? warning.topic : undefined);
    }
  }

  private timeIn(reply: PipeReply, key: string, op: string): Time | null {
    const value = reply[key];
    if (value === null) return null;
    if (isText(value) && /^\d{1,60}$/.test(value)) return BigInt(value);
    throw this.malformed(reply, op, `"${key}" must be a string of whole nanoseconds, or null`);
  }

  private namesIn(reply: PipeReply, key: string): string[] | undefined {
    const value = reply[key] ?? undefined;
    if (value === undefined || (Array.isArray(value) && value.every(isText))) return value;
    throw this.malformed(reply, 'start', `"${key}" must list port names`);
  }

  private unitsIn(reply: PipeReply): Ports['units'] {
    const { data } = unitsShape.safeParse(reply.units);
    if (data) return data;
    throw this.malformed(
      reply,
      'start',
      '"units" must give each port a name, or an object with "name" and perhaps "base"',
    );
  }

  malformed(reply: PipeReply, op: string, rule: string): Error {
    return this.pipe.error(`answered "${op}" with ${quote(JSON.stringify(reply))}, but ${rule}.`);
  }
}
