// What a run is made of, and how it is to be made.
import type { Model, Split } from '../../domains/kit/engine.js';
import type { Registry } from '../../domains/kit/registry.js';
import type { Configuration, Profile } from '../../schemas/configuration.js';
import type { Credential } from '../../schemas/credentials.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import type { Problem } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';
import type { Journal } from '../journal/journal.js';
import type { Participant } from '../run/participant.js';
import type { RunDependencies, RunSettings } from '../run/settings.js';
import type { RunEvent } from '../time/time-manager.js';
import type { LoadedFiles } from './digests.js';
import type { LaunchOptions, Transport } from './launch.js';
import type { Placer } from './placement.js';

/** What is set here overrides the configuration. */
export interface RunOptions extends RunSettings {
  /** The last time to simulate. */
  until?: Time;
  /** The step of every FMU of an SSP system. */
  step?: Time;
  profile?: Profile;
  seed?: number;
  /** The most steps allowed at one time. */
  maxSteps?: number;
  transport?: Transport;
  /** `false` keeps no journal, so nothing can be restarted or resumed. */
  journal?: boolean;
  /** Takes a checkpoint at each multiple of this simulated time. Without it, they follow the wall clock. */
  checkpointEvery?: Time;
  /** `false` takes no checkpoints and uses none, so whatever is lost is replayed from time zero. */
  checkpoints?: boolean;
  /** Makes the run a branch: it starts from the state that the run in this folder had at `at`. */
  from?: string;
  at?: Time;
  /** Input for the domains of a branch, at or after `at`. */
  insert?: readonly { at: Time; uri: string; port: string; value: string }[];
  /** How many of the events before the checkpoint that a run goes on from are read back for `onEvent`. By default all. */
  pastEvents?: number;
  /** `false` writes no `report.html`. `rise report` can make it later. */
  report?: boolean;
  /** For the addresses of remote domains. They are kept out of the results and the journal. */
  credentials?: readonly Credential[];
}

/** What is to be run, with the engines to run it. */
export interface RunSource {
  registry: Registry;
  configuration: Configuration;
  problems: Problem[];
  models?: Map<string, Model>;
  splits?: Map<string, Split>;
  /** For a main domain that manages the run: itself and the others, all of them up already. */
  participants?: readonly Participant[];
  /** A journal outside the results folder. */
  journal?: Journal;
  /** Starts the parts of split domains on other machines. */
  place?: Placer;
  /** Has the last word on a domain that joins, even one that comes from the journal with the rights it had then. */
  confine?(spec: DomainSpec): DomainSpec;
  /** Gathers the files that the models load, for a caller that keeps its own record of them. */
  files?: LoadedFiles;
  /** Puts something between the run and each domain that it starts with. */
  intercept?(participant: Participant): Participant;
  /** Is given the warnings of loading with their files and lines, before `onWarning` gets them as text. */
  onLoaded?(warnings: readonly Problem[]): void;
  /** For a configuration that was translated: moves a problem to the place in the original. */
  relocate?(problem: Problem): Problem;
  onDomainWarning?: LaunchOptions['onDomainWarning'];
  /** The results folder is a server's or a batch's own: it holds no user's file, and no earlier run is set aside. */
  hasPrivateFolder?: boolean;
  /** For a branch whose trunk's saved states have been checked: the domains that failed. */
  distrusted?: readonly string[];
  /** For a run that goes on from a checkpoint: is given the last event before it on each link. */
  onLastEvent?(event: RunEvent): void;
  earlyChanges?: RunDependencies['earlyChanges'];
  /** For a run with results outside its results folder too. */
  syncResults?: RunDependencies['syncResults'];
  spares?: LaunchOptions['spares'];
  checkAddress?: LaunchOptions['checkAddress'];
}
