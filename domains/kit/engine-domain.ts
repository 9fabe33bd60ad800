import { mkdirSync } from 'node:fs';
import { DEFAULT_MAX_STEPS, DEFAULT_SEED, type RunSetup } from '../../schemas/configuration.js';
import { CannotSave, type Domain, DomainLost, ModelError, Refusal } from '../../schemas/domain.js';
import type { GrantReply, Offer, Reply, Request } from '../../schemas/messages.js';
import { InputError, messageOf } from '../../schemas/problems.js';
import { timeOf } from '../../schemas/tag.js';
import { latest, type Time } from '../../schemas/time.js';
import { DelegatedProfile, type Losses } from './delegated-profile.js';
import { type DomainState, readState, writeState } from './domain-state.js';
import type { Engine, LinkedPorts, Model, Warn } from './engine.js';
import { ExactProfile } from './exact-profile.js';
import { Effects } from './optimistic/effects.js';
import type { OptimisticProfile } from './optimistic/optimistic-profile.js';
import { canRunAhead, type Surroundings, startOptimistic } from './optimistic/start.js';
import { PlainProfile } from './plain-profile.js';
import { PortMap } from './port-map.js';
import { SavedFiles } from './saved-files.js';
import { Stepper } from './stepper.js';

export interface EngineDomainOptions {
  /** Where the engine writes its own files. Made at start. */
  outDir?: string;
  /** Where its large files are kept for its saved states. Without one, a state carries them. */
  keptDir?: string;
  /** For a domain that others can reach: it seals the states that it saves with this, and restores no others. */
  stateKey?(): string;
  onWarning?: Warn;
  onFiles?(files: readonly string[]): void;
  /** The engine failed between requests. */
  onFailure?(error: Error): void;
  /** Wall time in milliseconds. It decides only how much of a grant one reply covers, never the result. */
  clock?(): number;
}

interface RunningEngine {
  stepper: Stepper;
  plain: PlainProfile;
  exact: ExactProfile;
  /** Takes the place of `exact` if the engine runs its own grants. */
  delegated?: DelegatedProfile;
  /** Stands before either of those if the engine may run ahead. */
  optimistic?: OptimisticProfile;
  /** Set by the first request that is carried out: the two profiles do not mix. */
  kind?: Request['kind'];
  hasAnswered?: boolean;
  isBusy: boolean;
  failure?: ModelError | DomainLost;
  ports: PortMap;
  /** The number that the next request must have, and the answer to the one before. */
  sequence: number;
  answer?: Promise<Reply>;
  saving?: Promise<Uint8Array>;
  /** Resolves when the work between requests that is under way, such as a save, is over. */
  interlude?: Promise<void>;
}

const failureOf = (error: unknown, time?: Time): ModelError | DomainLost =>
  error instanceof DomainLost ? error : new ModelError(messageOf(error), time);

const outOfSequence = (sequence: number, simulation: RunningEngine): Refusal =>
  new Refusal(`the sequence number is ${sequence}, not ${simulation.sequence}.`, 409);

function linkedPortsOf({ links, self }: RunSetup): LinkedPorts {
  const outgoing = links.filter(({ from }) => from.uri === self);
  const portsOf = (some: typeof outgoing): string[] => [...new Set(some.map(({ from }) => from.port))];
  return { linked: portsOf(outgoing), undelayed: portsOf(outgoing.filter(({ delay }) => !delay)) };
}

/** Makes any model a domain, in both profiles. */
export class EngineDomain implements Domain {
  readonly isDirect = true;
  private setup?: RunSetup;
  private simulation?: RunningEngine;
  private starting?: AbortController;
  private readonly losses: Losses = {};
  private readonly files?: SavedFiles;

  constructor(
    private readonly model: Model,
    private readonly options: EngineDomainOptions = {},
  ) {
    if (options.outDir) this.files = new SavedFiles(options.outDir, options.keptDir);
  }

  get time(): Time | undefined {
    return this.simulation?.stepper.time;
  }

  get wire(): Domain['wire'] {
    return this.passingThrough?.delegated?.wire;
  }

  /** For a process that is about to exit: a reply with what it has done of the open grant, if anything. */
  get workSoFar(): GrantReply | undefined {
    return this.passingThrough?.exact.workSoFar;
  }

  /** The simulation, unless its profiles have been asked for something other than the last request. */
  private get passingThrough(): RunningEngine | undefined {
    return this.simulation?.optimistic?.isPassingThrough === false ? undefined : this.simulation;
  }

  async configure(setup: RunSetup): Promise<void> {
    this.refuseIfRunning();
    this.setup = setup;
  }

  async start(): Promise<Offer> {
    this.refuseIfRunning();
    if (!this.setup) throw new Refusal('there is no configuration. PUT one first.', 404);
    const { outDir, onWarning, onFiles, onFailure } = this.options;
    const { seed = DEFAULT_SEED, maxSteps = DEFAULT_MAX_STEPS, end } = this.setup;
    const starting = new AbortController();
    this.starting = starting;
    let engine: Engine | undefined;
    const fail = (error: Error): void => {
      if (!this.simulation || this.simulation.stepper.engine !== engine) return;
      // The cause may be a step that is not committed, which only a fresh start can tell.
      this.simulation.failure ??= this.simulation.optimistic?.isAhead
        ? new DomainLost(messageOf(error))
        : failureOf(error);
      onFailure?.(this.simulation.failure);
    };
    try {
      if (outDir) mkdirSync(outDir, { recursive: true });
      this.files?.detach();
      const effects = new Effects();
      const warn: Warn = (message, topic) => effects.add(() => onWarning?.(message, topic));
      engine = await this.model.start({
        ...(this.setup.self !== undefined && linkedPortsOf(this.setup)),
        outDir,
        seed,
        maxSteps,
        end,
        warn,
        ...(this.setup.optimistic && { effect: effects.add, isAhead: () => effects.isHolding }),
        onFiles,
        fail,
        signal: starting.signal,
      });
      if (starting.signal.aborted) throw new Error('it was aborted while it started.');
      return this.begin(engine, this.setup, { maxSteps, effects, warn });
    } catch (error) {
      await engine?.abort?.();
      throw error instanceof InputError ? error : failureOf(error);
    } finally {
      if (this.starting === starting) this.starting = undefined;
    }
  }

  async reconfigure(setup: RunSetup): Promise<void> {
    while (this.simulation?.interlude) await this.afterInterlude();
    if (this.simulation?.optimistic) await this.betweenRequests(async ({ optimistic }) => optimistic?.reset());
    const { ports, exact, stepper } = this.idleSimulation();
    ports.link(setup);
    exact.lookahead.release();
    stepper.engine.grants?.relink(linkedPortsOf(setup));
  }

  /** A request with a sequence number takes effect once, however often it comes. */
  request(request: Request): Promise<Reply> {
    const { simulation } = this;
    if (simulation?.interlude) return this.afterInterlude().then(() => this.request(request));
    const { sequence } = request;
    if (simulation && sequence !== undefined && sequence !== simulation.sequence) {
      if (simulation.answer && sequence === simulation.sequence - 1) return simulation.answer;
      return Promise.reject(outOfSequence(sequence, simulation));
    }
    const wasBusy = simulation?.isBusy;
    const answer = this.carryOut(request);
    if (simulation && sequence !== undefined && !wasBusy) {
      simulation.sequence++;
      simulation.answer = answer;
    }
    return answer;
  }

  private async carryOut(request: Request): Promise<Reply> {
    const simulation = this.idleSimulation();
    if (simulation.kind && simulation.kind !== request.kind) {
      throw new Refusal(`this simulation began with a ${simulation.kind}, and cannot go on with a ${request.kind}.`);
    }
    if (request.kind === 'grant' && simulation.stepper.engine.isPlainOnly && !simulation.delegated) {
      throw new Refusal('this domain does not offer the exact profile. Send it cycles.');
    }
    simulation.isBusy = true;
    try {
      const { plain, exact, delegated, optimistic } = simulation;
      const grants = optimistic ?? delegated ?? exact;
      const reply = await (request.kind === 'cycle' ? plain.run(request) : grants.run(request));
      simulation.kind = request.kind;
      simulation.hasAnswered = true;
      return reply;
    } catch (error) {
      if (error instanceof Refusal) throw error;
      simulation.failure = failureOf(error, simulation.stepper.time);
      throw simulation.failure;
    } finally {
      simulation.isBusy = false;
    }
  }

  /** A slow save looks like a lost reply, so one that is asked for again gets the answer that is on its way. */
  async save(): Promise<Uint8Array> {
    const simulation = this.simulation?.saving ? this.simulation : this.idleSimulation();
    simulation.saving ??= this.copyState().finally(() => {
      simulation.saving = undefined;
    });
    return simulation.saving;
  }

  private copyState(): Promise<Uint8Array> {
    return this.betweenRequests(async ({ kind, stepper, plain, exact, delegated, optimistic }) => {
      const { engine } = stepper;
      if (!engine.save) throw new CannotSave(engine.cannotSave ?? 'its engine does not offer to.');
      await optimistic?.settle();
      if (exact.isMidStep || delegated?.isMidStep || optimistic?.isMidStep)
        throw new CannotSave('it is in the middle of a step.');
      delegated?.catchUp();
      const positions: DomainState['positions'] = {
        kind,
        stepper: stepper.position,
        plain: plain.position,
        exact: exact.position,
        delegated: delegated?.position,
      };
      try {
        const state = await engine.save();
        return writeState({ positions, engine: state, files: this.files?.save() ?? [] }, this.options.stateKey?.());
      } catch (error) {
        // The run can do without a saved state, whatever went wrong with it.
        throw error instanceof DomainLost ? error : new CannotSave(messageOf(error));
      }
    });
  }

  restore(bytes: Uint8Array, sequence?: number): Promise<void> {
    return this.betweenRequests(async (simulation) => {
      const { stepper, plain, exact, delegated } = simulation;
      const { engine } = stepper;
      if (!engine.restore) throw new CannotSave(engine.cannotSave ?? 'its engine does not offer to.');
      if (simulation.hasAnswered) throw new Refusal('a state is restored before the first request.', 409);
      const { positions, files, engine: state } = readState(bytes, this.options.stateKey?.());
      try {
        this.files?.restore(files);
        await engine.restore(state);
        if (!delegated && engine.nextTime() !== timeOf(positions.stepper.next)) {
          throw new Error('its next time is not what it was when the state was saved.');
        }
      } catch (error) {
        // Half a state may be in place, so even a refusal ends the simulation.
        throw failureOf(error);
      }
      simulation.kind = positions.kind;
      stepper.position = positions.stepper;
      plain.position = positions.plain;
      exact.position = positions.exact;
      if (delegated && positions.delegated) delegated.position = positions.delegated;
    }, sequence);
  }

  reseed(seed: number, sequence?: number): Promise<void> {
    return this.betweenRequests(async ({ stepper: { engine }, optimistic }) => {
      if (!engine.reseed) throw new Refusal('this domain does not offer to take another seed.');
      await optimistic?.reset();
      await engine.reseed(seed);
    }, sequence);
  }

  private async betweenRequests<T>(action: (simulation: RunningEngine) => Promise<T>, sequence?: number): Promise<T> {
    while (this.simulation?.interlude) await this.afterInterlude();
    const simulation = this.idleSimulation();
    if (sequence !== undefined && sequence !== simulation.sequence) throw outOfSequence(sequence, simulation);
    simulation.isBusy = true;
    let endInterlude!: () => void;
    simulation.interlude = new Promise((resolve) => {
      endInterlude = resolve;
    });
    try {
      return await action(simulation);
    } catch (error) {
      if (error instanceof Refusal) throw error;
      simulation.failure = failureOf(error);
      throw simulation.failure;
    } finally {
      simulation.isBusy = false;
      simulation.interlude = undefined;
      endInterlude();
    }
  }

  /** That work may be a copy that the network delayed, of which the caller knows nothing. So a call waits for it. */
  private async afterInterlude(): Promise<void> {
    const { simulation } = this;
    await simulation?.interlude;
    if (this.simulation !== simulation) throw new Refusal('the simulation has ended.', 404);
  }

  async isAlive(): Promise<boolean> {
    return this.simulation !== undefined && !(this.simulation.failure instanceof DomainLost);
  }

  async stop(end = this.setup?.end): Promise<void> {
    while (this.simulation?.interlude) await this.afterInterlude();
    const simulation = this.idleSimulation();
    simulation.isBusy = true;
    try {
      await simulation.optimistic?.settle();
      const { engine, time } = simulation.stepper;
      await engine.stop?.(latest(end ?? 0n, time));
      this.simulation = undefined;
    } catch (error) {
      simulation.failure = failureOf(error);
      throw simulation.failure;
    }
  }

  async abort(): Promise<void> {
    const { simulation } = this;
    this.simulation = undefined;
    this.starting?.abort();
    this.starting = undefined;
    // An engine may write its model's last state as it ends.
    if (simulation?.optimistic?.isAhead && !simulation.isBusy) await simulation.optimistic.settle().catch(() => {});
    await simulation?.stepper.engine.abort?.();
  }

  private begin(engine: Engine, setup: RunSetup, surroundings: Surroundings): Offer {
    const { maxSteps } = surroundings;
    const declared = engine.ports ?? this.model.ports;
    const ports = new PortMap(declared, setup.self);
    ports.link(setup);
    const stepper = new Stepper(engine);
    // Random, so that a request meant for an earlier simulation, and delayed on the way, does not fit this one.
    const sequence = Math.floor(Math.random() * 2 ** 40);
    const exact = { next: timeOf(stepper.next), lookahead: engine.lookahead, quietUntil: engine.quietUntil?.() };
    this.simulation = {
      stepper,
      plain: new PlainProfile(stepper, ports, maxSteps),
      exact: new ExactProfile(stepper, ports, maxSteps, this.options.clock ?? Date.now),
      delegated: engine.grants && new DelegatedProfile(engine.grants, stepper, ports, this.losses),
      isBusy: false,
      ports,
      sequence,
    };
    const leads = canRunAhead(engine);
    if (leads && setup.optimistic)
      this.simulation.optimistic = startOptimistic(this.simulation, surroundings, this.options.clock);
    return {
      ...(!engine.isPlainOnly && { exact }),
      ...(engine.isPlainOnly && engine.grants && { plainGrants: { next: exact.next } }),
      ports: declared,
      sequence,
      takesEnd: true,
      steps: true,
      ...(leads && { leads }),
      annotations: engine.takesAnnotations,
      unscoped: engine.unscoped,
      ...(engine.save ? { saves: true } : engine.cannotSave && { cannotSave: engine.cannotSave }),
      ...(engine.reseed && { reseeds: true }),
    };
  }

  private idleSimulation(): RunningEngine {
    const { simulation } = this;
    if (!simulation) throw new Refusal('no simulation is running.', 404);
    if (simulation.failure) throw simulation.failure;
    if (simulation.isBusy) throw new Refusal('another request is still being carried out.', 409);
    return simulation;
  }

  private refuseIfRunning(): void {
    if (this.simulation || this.starting) throw new Refusal('a simulation is running. DELETE it first.', 409);
  }
}
