// Which input at time zero a domain that initialises from its inputs should wait for, and for how many steps.
// Nobody can tell that a sender will stay silent, so each wait has an end. The ends follow the links: whoever gives up
// first still sends in time for those further on.
import type { Link } from '../../schemas/configuration.js';
import type { AwaitedInput, DomainSpec } from '../../schemas/domain-spec.js';

/** The steps that a domain of any other type is given to send, counted from its own last input. */
const PATIENCE = 16;
const MOST_STEPS_ROUND_A_LOOP = 64;

function listsBy(links: readonly Link[], end: 'from' | 'to'): Map<string, Link[]> {
  const lists = new Map<string, Link[]>();
  for (const link of links) if (!lists.get(link[end].uri)?.push(link)) lists.set(link[end].uri, [link]);
  return lists;
}

/** What can be reached from `first` and is not yet `seen`, each after all that it leads to. */
function explore(first: string, nextOf: (uri: string) => string[], seen: Set<string>): string[] {
  const finished: string[] = [];
  const path: { uri: string; left: string[] }[] = [];
  const visit = (uri: string): void => {
    if (!seen.has(uri)) path.push({ uri, left: nextOf(uri) });
    seen.add(uri);
  };
  visit(first);
  for (let last = path.at(-1); last; last = path.at(-1)) {
    const next = last.left.pop();
    if (next !== undefined) visit(next);
    else finished.push(path.pop()?.uri as string);
  }
  return finished;
}

/** The domains that can reach each other form a group, and senders' groups come first. This is Kosaraju's algorithm. */
function groupsInOrder(links: readonly Link[]): string[][] {
  const [outgoing, incoming] = [listsBy(links, 'from'), listsBy(links, 'to')];
  const receiversOf = (uri: string): string[] => outgoing.get(uri)?.map(({ to }) => to.uri) ?? [];
  const sendersOf = (uri: string): string[] => incoming.get(uri)?.map(({ from }) => from.uri) ?? [];
  const [reached, grouped] = [new Set<string>(), new Set<string>()];
  const finished = [...outgoing.keys()].flatMap((uri) => explore(uri, receiversOf, reached));
  return finished.reverse().map((uri) => explore(uri, sendersOf, grouped));
}

/** For each link without delay, the last step at which its first value is waited for. Some are part of a loop. */
function lastSteps(links: readonly Link[], waits: (uri: string) => boolean) {
  const incoming = listsBy(links, 'to');
  const sentBy = new Map<string, number>();
  const steps = new Map<Link, { until: number; isInLoop: boolean }>();
  for (const group of groupsInOrder(links)) {
    const inward = group.flatMap((uri) => incoming.get(uri) ?? []);
    const inner = inward.filter(({ from }) => !sentBy.has(from.uri));
    // An initial value comes at step 0.
    const fedBy = inward.reduce((step, { from }) => Math.max(step, sentBy.get(from.uri) ?? step), 0);
    // In a loop the other types are given up first, since they may only be waiting to hear something.
    const patience = group.every(waits) ? 0 : PATIENCE;
    const loopEnd = inner.length > 0 ? fedBy + patience + Math.min(inner.length, MOST_STEPS_ROUND_A_LOOP) : fedBy;
    for (const link of inward) {
      const outside = sentBy.get(link.from.uri);
      const until = outside ?? (waits(link.from.uri) ? loopEnd : fedBy + patience);
      steps.set(link, { until, isInLoop: outside === undefined });
    }
    for (const uri of group) sentBy.set(uri, loopEnd + (waits(uri) ? 1 : PATIENCE));
  }
  return steps;
}

/** `waiting` are the domains that initialise from their inputs. Gives what each of them awaits, by its URI. */
export function awaitedInputs(waiting: readonly DomainSpec[], links: readonly Link[]): Map<string, AwaitedInput[]> {
  const awaited = new Map(waiting.map(({ uri }): [string, AwaitedInput[]] => [uri, []]));
  if (awaited.size === 0) return awaited;
  const waits = (uri: string): boolean => awaited.has(uri);
  const undelayed = links.filter(({ delay }) => !delay);
  const steps = lastSteps(undelayed, waits);
  for (const link of links) {
    const { port, uri } = link.to;
    const [inputs, step, hasInitial] = [awaited.get(uri), steps.get(link), link.initial !== undefined];
    if (hasInitial) inputs?.push({ port, until: 0, isSure: true });
    // An initial value breaks a loop.
    if (step && !(hasInitial && step.isInLoop))
      inputs?.push({ port, until: step.until, isSure: waits(link.from.uri) && !step.isInLoop });
  }
  return awaited;
}
