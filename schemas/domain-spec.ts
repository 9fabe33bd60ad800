import type * as z from 'zod';

/** A unit as FMI and SSP define it: the exponents of the base units, and that `v` is `factor * v + offset` in those. */
export type BaseUnit = Partial<
  Record<'kg' | 'm' | 's' | 'A' | 'K' | 'mol' | 'cd' | 'rad' | 'factor' | 'offset', number>
>;

export interface Unit {
  name: string;
  /** What the name means. Without it, the name is looked up. */
  base?: BaseUnit;
  /** The values are differences, so offsets do not apply. */
  relative?: true;
}

/** The ports that a model declares. A list that is absent is unknown, and any name is accepted. */
export interface Ports {
  inputs?: readonly string[];
  outputs?: readonly string[];
  /** The engine's names are lower case, and a link may spell them in any case. */
  ignoreCase?: boolean;
  /** By port name, for those that declare one. */
  units?: Record<string, Unit>;
}

/** One share of a DCD++ model: a `<Server>` or `<Partition>` element. */
export interface PartitionSpec {
  ip?: string;
  port?: string;
  /** The text of each `<MODEL>` and `<ZONE>`. */
  models: { text: string; line?: number }[];
  zones: { text: string; line?: number }[];
  line?: number;
}

/** The `<DrawLog>` element: which cell space to print as text grids, and how. */
export interface DrawLogSpec {
  coupledModel: string;
  width?: number;
  precision?: number;
  notPrintZero?: boolean;
  /** In the written form of a time. */
  timeInterval?: string;
  neighborPort?: string;
  line?: number;
}

export interface Confinement {
  mayRunCode: boolean;
  /** Why not, if the account has a right that cannot be used here. */
  whyNoCode?: string;
}

/** Follows the name of what is refused. */
export const codeRefusal = ({ whyNoCode }: Pick<Confinement, 'whyNoCode'>): string =>
  `is code, and ${whyNoCode ?? 'this account has no right to run code. An administrator can grant it.'}`;

/** Orders for a bag. Two reversals on a message's way undo each other, and two sortings do not. */
export type BagOrder = 'reverse' | 'rotate' | 'ascending' | 'descending';

/** A value that may reach a port at time zero. */
export interface AwaitedInput {
  port: string;
  /** The last step at which it is waited for. */
  until: number;
  /** Its sender always sends at time zero, and does not wait for this domain. */
  isSure: boolean;
}

/** A `<Domain>` element: a domain that the gateway starts itself. Plain JSON, since it is handed to a process. */
export interface DomainSpec {
  uri: string;
  type: string;
  /** The configuration's folder. Paths and commands are relative to it. */
  folder: string;
  model?: string;
  /** The model that it is a piece of, for its random streams. See `scopeOf`. */
  scope?: string;
  params: Record<string, string>;
  /** How to split the model: a number of equal shares, or each share by name. */
  partitions?: number | PartitionSpec[];
  drawLog?: DrawLogSpec;
  /** Set on the parts of a split domain, by its type, and meaningful to that type alone. */
  part?: unknown;
  /** The server that is to run it, as `host:port` or an address. Only a server heeds this. */
  server?: string;
  /** The domains that have the same name here share a process. */
  process?: string;
  /** Set by a server for a user's model, whose files must then lie within `folder`. */
  confinement?: Confinement;
  /** Set by `rise verify`, and passed on in the engine's context. */
  bagOrder?: BagOrder;
  /** Set by the gateway, for a type that `startsFromInputs`. */
  awaited?: AwaitedInput[];
  /** Where the element stands, for messages. */
  file?: string;
  line?: number;
  /** The attributes of its type, which that type's wrapper declares. */
  [field: string]: unknown;
}

/** A random stream is fixed by the run's seed, this, and the atomic's path within the domain. */
export const scopeOf = ({ scope, uri }: DomainSpec): string => scope ?? uri;

/** How to read each attribute of a `<Domain>`, by its name. What a shape gives must be plain JSON. */
export type AttributeShapes = Readonly<Record<string, z.ZodType<unknown, string>>>;

/** What the reader of a configuration needs to know of the engines. */
export interface TypeAttributes {
  attributesOf(type: string): AttributeShapes;
}

/** Where a spec holds an attribute: `TimeUnit` is `timeUnit`. */
export const fieldOf = (attribute: string): string => attribute[0].toLowerCase() + attribute.slice(1);
