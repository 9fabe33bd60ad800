/** The ports that a model declares. A list that is absent is unknown, and any name is accepted. */
export interface Ports {
  inputs?: readonly string[];
  outputs?: readonly string[];
  /** The engine's names are lower case, and a link may spell them in any case. */
  ignoreCase?: boolean;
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
}

export const NO_CODE = 'is code, and this account has no right to run code. An administrator can grant it.';

/** A `<Domain>` element: a domain that the gateway starts itself. Plain JSON, since it is handed to a process. */
export interface DomainSpec {
  uri: string;
  type: string;
  /** The configuration's folder. Paths and commands are relative to it. */
  folder: string;
  model?: string;
  events?: string;
  /** The files of a CD++ model's C++ atomics, or folders of them. */
  sources?: string[];
  /** How a CD++ model treats components that are due together. */
  ties?: 'parallel' | 'classic';
  command?: string;
  /** The addresses of DEVS/SOA `Simulation` services, parted by blanks, and the package there that holds `model`. */
  endpoint?: string;
  package?: string;
  /** Which CD++ messages to log: letters as for CD++'s `-L`, or `none`. */
  log?: string;
  /** The interpreter for a Python adapter. */
  python?: string;
  /** How long one unit of a Python model's time lasts, and an FMU's step. Both in the written form of a time. */
  timeUnit?: string;
  step?: string;
  params: Record<string, string>;
  /** How to split the model: a number of equal shares, or each share by name. */
  partitions?: number | PartitionSpec[];
  drawLog?: DrawLogSpec;
  /** Set on the parts of a split domain, by its type, and meaningful to that type alone. */
  part?: unknown;
  /** The server that is to run it, as `host:port` or an address. Only a server heeds this. */
  server?: string;
  /** Set by a server for a user's model, whose files must then lie within `folder`. */
  confinement?: Confinement;
  /** Where the element stands, for messages. */
  file?: string;
  line?: number;
}
