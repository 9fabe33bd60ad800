import type { Reply, Request } from '../../schemas/messages.js';
import { isBefore } from '../../schemas/tag.js';
import type { Entry } from '../journal/entries.js';
import { Channel } from './channel.js';
import { systemClock } from './clock.js';
import { Lifecycle, within } from './lifecycle.js';
import type { Participant } from './participant.js';
import { Replay, type ReplayTarget } from './supervision/replay.js';
import { Supervisor } from './supervision/supervisor.js';

/** What a reply leaves undone of a grant, with as much input as it had. */
function restOf(request: Request, reply: Reply): Request | undefined {
  if (request.kind !== 'grant' || reply.kind !== 'grant') return undefined;
  const events = request.events.filter((event) => !isBefore(event, reply.reached));
  return events.length > 0 ? { ...request, events, echoes: [], reopens: undefined } : undefined;
}

/**
 * Takes one domain through its record, without its partners. Throws a `RunError` at the first difference.
 * `last` is a request to make after the record: the one that the domain failed at.
 */
export async function replayAlone(
  participant: Participant,
  entries: Iterable<Entry>,
  timeout: number,
  signal: AbortSignal,
  last?: Request,
): Promise<void> {
  const clock = systemClock;
  // A failure between requests shows at the next one.
  const ignore = (): void => {};
  const options = { clock, timeout, restarts: 0, isResumed: false, onRestart: ignore, onFailure: ignore };
  const supervisor = new Supervisor(participant, options);
  const channel = new Channel(supervisor, () => undefined);
  const lifecycle = new Lifecycle(clock, timeout, signal);
  let reached = 0n;
  const target: ReplayTarget = {
    async couple(setup) {
      await (supervisor.isRunning ? lifecycle.relink([channel], setup) : lifecycle.start([channel], setup));
    },
    reseed: (seed) => supervisor.reseed(seed),
    async request(request) {
      channel.open(request, request.kind === 'cycle' ? request.time : reached, { now: clock.now() });
      const reply = await within(
        supervisor.request(request),
        timeout,
        () => channel.silence(channel.question, timeout),
        signal,
      );
      if (reply.kind === 'grant') reached = (reply.idleFrom ?? reply.reached).time;
      return reply;
    },
  };
  try {
    await new Replay(target).run(entries);
    // A domain may report its work so far, and keep its error for the next request.
    for (let request = last; request; )
      request = restOf(request, await target.request({ ...request, sequence: undefined }));
    await lifecycle.stop([channel]);
  } catch (error) {
    await lifecycle.abort([channel]);
    throw channel.explain(error);
  }
}
