// What those who follow a run live are told of it.

/** Times are in their written form. */
export interface ShownProgress {
  time: string;
  end?: string;
  events: number;
  requests: number;
  waits: string[];
  /** The URIs of the domains that the run waits for. */
  working?: string[];
  /** The URIs of the domains that wait. */
  waiting?: string[];
}

export interface ShownEvent {
  time: string;
  step: number;
  from: string;
  fromPort: string;
  to?: string;
  toPort?: string;
  value: string;
}

export interface Tick {
  progress: ShownProgress;
  /** The first of the events since the last tick, and the number of the others. */
  events: ShownEvent[];
  skipped: number;
}
