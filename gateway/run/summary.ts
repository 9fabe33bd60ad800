export const SUMMARY_VERSION = 1;

/** What became of the steps that were made ahead of their grants, under `Type="O"`. */
export interface WorkAhead {
  committed: number;
  undone: number;
  rollbacks: number;
}

/** From a saved state, or from time zero. */
export type Recovery = 'restored' | 'replayed';

export interface DomainSummary {
  uri: string;
  transport: string;
  requests: number;
  /** The wall time for which a request to it was open. */
  seconds: number;
  /** The wall time for which it was idle until another domain's reply let it go on. Older summaries lack these three. */
  waitSeconds?: number;
  /** The domains whose replies ended most of that time, longest first. */
  waitedFor?: { uri: string; seconds: number }[];
  /** The wall time for which it was idle until the wall clock or a change let it go on. */
  pausedSeconds?: number;
  /** Calls that were made again, and times that it was started again. */
  retries: number;
  restarts: number;
  /** How it last caught up, after a restart or in a run that went on from a checkpoint. */
  recovery?: Recovery;
  /** Why it gave no state to the last checkpoint, if it says. */
  cannotSave?: string;
  /** If it was ever let run ahead. */
  ahead?: WorkAhead;
}

/** The events on one link, or on one unlinked port, which has no `to`. */
export interface Traffic {
  from: string;
  fromPort: string;
  to?: string;
  toPort?: string;
  events: number;
}

/** What a link does to its values, in words. */
export interface LinkConversions extends Required<Omit<Traffic, 'events'>> {
  conversions: string;
}

export interface Lateness {
  factor: number;
  /** How long after its moment on the wall clock a request went out. */
  meanSeconds: number;
  maxSeconds: number;
}

/** The content of `summary.json`. Simulated times are in their written form. */
export interface Summary {
  version: number;
  status: 'DONE' | 'ERROR' | 'ABORTED';
  /** Null if the run ended before one was chosen. */
  profile: string | null;
  events: number;
  /** Synchronisation requests sent to domains. */
  requests: number;
  /** Events that would have arrived after the end, or at a domain that had left. */
  undelivered: number;
  /** How often domains were started again, and the run itself resumed. */
  restarts: number;
  resumes: number;
  /** How many checkpoints this attempt took, and the wall time for which they held it. */
  checkpoints?: { taken: number; seconds: number };
  /** The time of the checkpoint that it went on from. */
  restoredAt?: string;
  end?: string;
  /** How far the run is known to have come. */
  time: string;
  seed: number;
  /** Wall time from the first request to the last reply. */
  seconds: number;
  /** The processor time of the gateway's process meanwhile, with any model that runs inside it. */
  gatewaySeconds?: number;
  error?: { message: string; domain?: string; time?: string };
  warnings: string[];
  domains: DomainSummary[];
  traffic: Traffic[];
  /** The links that have conversions or an initial value, if any do. */
  conversions?: LinkConversions[];
  realtime?: Lateness;
  /** Under `Type="O"`: the sum over the domains. */
  ahead?: WorkAhead;
}

export function totalAhead(domains: readonly DomainSummary[]): WorkAhead {
  const sum = (figure: keyof WorkAhead): number => domains.reduce((all, { ahead }) => all + (ahead?.[figure] ?? 0), 0);
  return { committed: sum('committed'), undone: sum('undone'), rollbacks: sum('rollbacks') };
}
