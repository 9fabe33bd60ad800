import { availableParallelism } from 'node:os';
import PQueue from 'p-queue';
import type { SharedProgram } from '../../domains/kit/sharing.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import type { LoadedDomain } from './loaded-domain.js';
import type { ProcessOptions } from './own-process.js';
import type { ProcessGroup } from './process-groups.js';
import { SharedMember } from './shared-member.js';
import { SharedProcess } from './shared-process.js';

/** The shared processes of one run. Each is started for its first member. */
export class SharedProcesses {
  private readonly groups: Map<string, ProcessGroup>;
  private readonly processes = new Map<ProcessGroup, SharedProcess>();
  private readonly programs = new Map<ProcessGroup, SharedProgram>();
  private readonly restarts = new PQueue({ concurrency: 4 * availableParallelism() });

  /** `patience` is how many milliseconds a process may take over a call. */
  constructor(
    groups: readonly ProcessGroup[],
    private readonly patience: number,
  ) {
    this.groups = new Map(groups.flatMap((group) => group.uris.map((uri) => [uri, group])));
  }

  /** The program that a domain shares, if it does. Under `rise verify`, an order of bags holds for a whole program. */
  programOf({ uri, bagOrder }: DomainSpec): SharedProgram | undefined {
    const group = this.groups.get(uri);
    if (!group?.sharing || bagOrder) return undefined;
    const program = this.programs.get(group) ?? group.sharing.open({ uris: group.uris, patience: this.patience });
    this.programs.set(group, program);
    return program;
  }

  /** Loads a domain of our engines into the process that it shares, if it does. */
  loadMember(spec: DomainSpec, options: ProcessOptions): Promise<LoadedDomain> | undefined {
    const group = this.groups.get(spec.uri);
    if (!group || group.sharing) return undefined;
    const { uris, name } = group;
    const process = this.processes.get(group) ?? new SharedProcess(options.spares, { uris, patience: this.patience });
    this.processes.set(group, process);
    const inTurn = <T>(action: () => Promise<T>): Promise<T> => this.restarts.add(action);
    return SharedMember.load(process, spec, { ...options, isJoint: name !== undefined, inTurn });
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.processes.values(), ...this.programs.values()].map((one) => one.close()));
  }
}
