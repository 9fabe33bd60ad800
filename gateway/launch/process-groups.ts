// Decides which domains share a process.
import { availableParallelism } from 'node:os';
import type { TypeDeclaration } from '../../domains/kit/declaration.js';
import type { Registry } from '../../domains/kit/registry.js';
import type { ProgramSharing } from '../../domains/kit/sharing.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { InputError, type Problem, quote } from '../../schemas/problems.js';

const OUR_RUNTIME = "the gateway's JavaScript";
/** Up to this many domains of our engines get a process each: this many for each core, and the least on any machine. */
const APART_PER_CORE = 4;
export const LEAST_APART = 16;

export interface ProcessGroup {
  uris: string[];
  /** Its `Process`. Our own engines take joint grants only in a group that the user has named. */
  name?: string;
  /** Absent for our own engines. */
  sharing?: ProgramSharing;
}

interface Candidate {
  spec: DomainSpec;
  /** Absent if it can share with none. */
  runtime?: string;
  sharing?: ProgramSharing;
}

/** Nothing for a domain with a mistake, which is reported when it is loaded. */
async function candidateOf(spec: DomainSpec, registry: Registry): Promise<Candidate | undefined> {
  try {
    const declaration: TypeDeclaration = registry.declarationOf(spec);
    if (!declaration.isProgram) return { spec, runtime: OUR_RUNTIME };
    const mayShare = spec.process !== undefined || declaration.isLight;
    const sharing = mayShare ? await declaration.importSharing?.() : undefined;
    return { spec, sharing, runtime: sharing?.runtimeOf(spec) };
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

const serverOf = ({ server }: DomainSpec): string =>
  server === undefined ? 'no Server' : `the Server ${quote(server)}`;

/** Why a domain cannot be in the process that it names, whose first member is `first`. */
function objection({ spec, runtime }: Candidate, first: Candidate): string | undefined {
  const cannot = `the domain ${quote(spec.uri)} cannot share the Process ${quote(spec.process ?? '')}`;
  if (runtime === undefined) return `${cannot}: it is a program of its own. Remove its Process.`;
  const other = quote(first.spec.uri);
  if (runtime !== first.runtime) {
    return `${cannot}: it runs in ${runtime}, and ${other} in ${first.runtime}. Give it another Process, or none.`;
  }
  if (spec.server === first.spec.server) return undefined;
  return `${cannot}: it has ${serverOf(spec)}, and ${other} has ${serverOf(first.spec)}. Give them the same Server, or different Processes.`;
}

/** Neighbours in a configuration often work at the same time, so they are dealt to different processes. */
function dealt(uris: readonly string[], cores: number): ProcessGroup[] {
  if (uris.length <= Math.max(LEAST_APART, APART_PER_CORE * cores)) return [];
  return Array.from({ length: cores }, (_, hand) => ({ uris: uris.filter((_, index) => index % cores === hand) }));
}

/** Light models do less in a step than it costs to pass their events between processes, so they all get the same one. */
function gathered(candidates: readonly Candidate[]): ProcessGroup[] {
  const groups = new Map<string, ProcessGroup>();
  for (const { spec, runtime, sharing } of candidates) {
    const key = JSON.stringify([runtime, spec.server]);
    const group = groups.get(key) ?? { uris: [], sharing };
    group.uris.push(spec.uri);
    groups.set(key, group);
  }
  return [...groups.values()].filter(({ uris }) => uris.length > LEAST_APART);
}

/** `mayDeal` lets the domains of our engines that name no process share a few, if there are many of them. */
export async function groupProcesses(
  specs: readonly DomainSpec[],
  registry: Registry,
  mayDeal: boolean,
): Promise<{ groups: ProcessGroup[]; problems: Problem[] }> {
  const named = new Map<string, Candidate[]>();
  const free: string[] = [];
  const light: Candidate[] = [];
  const problems: Problem[] = [];
  for (const spec of specs) {
    const candidate = await candidateOf(spec, registry);
    if (!candidate) continue;
    if (spec.process === undefined) {
      if (candidate.sharing) light.push(candidate);
      else if (mayDeal && candidate.runtime === OUR_RUNTIME) free.push(spec.uri);
      continue;
    }
    const members = named.get(spec.process) ?? [];
    const message = objection(candidate, members[0] ?? candidate);
    if (message) problems.push({ file: spec.file, line: spec.line, message });
    else named.set(spec.process, [...members, candidate]);
  }
  const groups = [...named]
    .filter(([, members]) => members.length > 1)
    .map(([name, members]) => ({ name, uris: members.map(({ spec }) => spec.uri), sharing: members[0].sharing }));
  return { groups: [...groups, ...gathered(light), ...dealt(free, availableParallelism())], problems };
}
