import type { Link } from '../../schemas/configuration.js';
import type { Domain } from '../../schemas/domain.js';
import type { BagOrder, DomainSpec, PartitionSpec, Ports } from '../../schemas/domain-spec.js';
import type { Grant, GrantReply, UnscopedStreams } from '../../schemas/messages.js';
import type { Problem } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';

export type Awaitable<T> = T | Promise<T>;

/** Tells the user something that does not end the run. Of the warnings with one `topic`, a run shows only the first. */
export type Warn = (message: string, topic?: string) => void;

export interface PortValue {
  port: string;
  value: string;
  /** What `value` leaves out about its types. It passes only between engines that set `takesAnnotations`. */
  annotation?: string;
}

/** The output ports that have a link, and those of them that have one without delay. */
export interface LinkedPorts {
  linked: readonly string[];
  undelayed: readonly string[];
}

/** An engine's own loop for the exact profile. It checks its lookahead itself. */
export interface GrantRunner {
  /** The last grant and its reply in the compact encoding, if they travelled in it. */
  readonly wire?: Domain['wire'];
  /** The grant has been checked. A `ModelError` says at which time the model failed. */
  run(grant: Grant): Promise<GrantReply>;
  /** The domain has gained a link, which releases it from its lookahead. */
  relink(ports: LinkedPorts): void;
  /** Its last reply within a joint grant, if it has given one since it was last asked alone. */
  takeJointReply?(): GrantReply | undefined;
}

/** Puts an engine back as it was when this was made. It may be called any number of times. */
export interface Rollback {
  (): Awaitable<void>;
  /** It will not be called again. An engine in another process keeps the copy until it hears this. */
  release?(): void;
}

/**
 * A simulator, seen from outside as one Parallel DEVS atomic. The kit makes it a domain.
 *
 * Each `transition` is one round: every component that is due or has input makes exactly one transition. If that leaves
 * something due at the same time, `nextTime` says so and another round follows. Any method may throw to end the run.
 */
export interface Engine {
  /** For an engine that learns its ports only by starting. */
  readonly ports?: Ports;
  /** It cannot give its output without moving on, so its domain offers only the standard's cycle. */
  readonly isPlainOnly?: boolean;
  readonly takesAnnotations?: boolean;
  /** Its model runs in another process, so its calls do input and output even in a step that may be undone. */
  readonly isProgram?: boolean;
  /** It runs none of the user's code, and its steps do nothing with files but read, which need not be undone. */
  readonly onlyReads?: boolean;
  /** If a domain of another scope has one of these too, both get seeds of their own. In one scope, they are warned of. */
  readonly unscoped?: UnscopedStreams;
  /**
   * It is given whole grants, in place of calls of `output` and `transition`. With `isPlainOnly`, it answers them as
   * the time manager would for a domain that offers only the cycle.
   */
  readonly grants?: GrantRunner;
  /** The time of the next internal event, or `null` if passive. Never before the last transition. */
  nextTime(): Time | null;
  /** Called once before each transition at `nextTime()`, and at no other moment. */
  output(time: Time): Awaitable<readonly PortValue[]>;
  /** Internal, external or confluent, as the time and the bag decide. `time` is never after `nextTime()`. */
  transition(time: Time, bag: readonly PortValue[]): Awaitable<void>;
  /** A promise: input at time t causes no output on a linked port before t plus this. */
  readonly lookahead?: Time;
  /**
   * Within its lookahead, input cannot even make an event send that was scheduled already. Only then may an engine with
   * a lookahead run ahead, since others count on the steps that it has found to be quiet.
   */
  readonly isLookaheadStrict?: boolean;
  /** A promise: without further input, nothing leaves on a linked port before this time (`null`: ever). */
  quietUntil?(): Time | null;
  /**
   * Its whole state between any two calls, with its random streams and what its recorders remember. It first writes out
   * what it has buffered for its files. It throws a `CannotSave`, and stays as it was, if the state cannot be copied.
   */
  save?(): Awaitable<Uint8Array>;
  /**
   * Takes on a state that an engine of the same model saved, perhaps in another process and folder. The files in
   * `outDir` have just been put back as they were at that save, so it opens them again and appends.
   */
  restore?(state: Uint8Array): Awaitable<void>;
  /** Why it has no `save`, as the end of "it cannot save its state: ...". */
  readonly cannotSave?: string;
  /**
   * For running ahead: copies the model's state between any two calls, but not that of its files and recorders, which
   * it reaches only through `effect`. The rollback also works after a call has thrown. It may throw a `CannotSave`.
   */
  snapshot?(): Awaitable<Rollback>;
  /** Starts each of its random streams again, as this seed would have started it. Nothing else changes. */
  reseed?(seed: number): Awaitable<void>;
  /**
   * The run ended normally: write results and release everything. `end` is the time until which the engine was
   * simulated, which may be after its last transition.
   */
  stop?(end: Time): Awaitable<void>;
  /** The run was cut off: keep what was recorded and release everything. May come during any other call. */
  abort?(): Awaitable<void>;
}

/** What a run gives to an engine. */
export interface EngineContext {
  /** An existing folder for the domain's own files. Absent when none are wanted. */
  outDir?: string;
  /** The run's seed for random numbers. */
  seed: number;
  /** The most rounds allowed at one time. */
  maxSteps: number;
  /** The last time to simulate. Without one, the run goes on until nothing is scheduled. */
  end?: Time;
  /** The output ports that have a link at the start, if the domain was told its own name. */
  linked?: readonly string[];
  /** Those of them that have a link without delay. */
  undelayed?: readonly string[];
  /** Under `rise verify`: the order to give the bag of each atomic, for a type that declares `reordersBags`. */
  bagOrder?: BagOrder;
  warn: Warn;
  /**
   * Present if the engine may run ahead. All else that a step shows, such as a log line or a cell frame, goes through
   * it. The action is carried out in order once the step stands, or never, so it must not read the model's state.
   */
  effect?(action: () => void): void;
  /**
   * Present with `effect`: whether the call that is being made may be rolled back. Such a call throws a `CannotSave`
   * rather than do what cannot be undone, such as write a file. The engine is then rolled back, and runs ahead no more.
   */
  isAhead?(): boolean;
  /** Names files that the model has loaded since it was read, by absolute path. They count as its `files` do. */
  onFiles?(files: readonly string[]): void;
  /** Reports a failure between calls. A `DomainLost`, here or from any call, asks for the engine to be started again. */
  fail(error: Error): void;
  /** Fires if the run is cut off while the engine is still starting, when it has no `abort` to call. */
  signal?: AbortSignal;
}

/** A model that has been read and checked. Each `start` gives a fresh engine at time zero. */
export interface Model {
  readonly ports?: Ports;
  readonly warnings?: readonly Problem[];
  /** The absolute paths of the files that it was read from. A run is resumed only if they are unchanged. */
  readonly files?: readonly string[];
  start(context: EngineContext): Awaitable<Engine>;
}

/** One model as several domains, which together do under the exact profile just what the whole would. */
export interface Split extends Pick<Model, 'ports' | 'warnings'> {
  /** `load` makes a model of each spec. Each has the input ports of the whole, and must be sent all its input. */
  readonly parts: readonly { spec: DomainSpec; share?: PartitionSpec }[];
  /** Between the parts. */
  readonly links: readonly Link[];
  /**
   * The ways out by the output ports of the whole, at least one for each. The part `uri` calls the port by its name
   * with `suffix` added. The list is in order of `turn`, which is the order in which simultaneous outputs leave.
   */
  readonly outlets: readonly { port: string; uri: string; suffix: string; turn: number }[];
  /** Writes the files of the whole from the folders of the parts. `cutOffAt` is how far a run came that did not end. */
  merge(folders: readonly string[], outDir: string, cutOffAt?: Time): Promise<void>;
}

/** What a `Type` of `<Domain>` provides. */
export interface DomainType {
  /** Throws an `InputError` with every mistake that it finds. */
  load(spec: DomainSpec): Promise<Model>;
  /** For a spec with `partitions`. Resolves to nothing if the model stays whole, and throws as `load` does. */
  split?(spec: DomainSpec): Promise<Split | undefined>;
}
