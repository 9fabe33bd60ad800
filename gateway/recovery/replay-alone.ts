import type { Entry } from '../journal/entries.js';
import { Channel } from '../run/channel.js';
import { systemClock } from '../run/clock.js';
import { Lifecycle, within } from '../run/lifecycle.js';
import type { Participant } from '../run/participant.js';
import { Replay } from './replay.js';
import { Supervisor } from './supervisor.js';

/** Takes one domain through its record, without its partners. Throws a `RunError` at the first difference. */
export async function replayAlone(
  participant: Participant,
  entries: Iterable<Entry>,
  timeout: number,
  signal: AbortSignal,
): Promise<void> {
  const clock = systemClock;
  // A failure between requests shows at the next one.
  const ignore = (): void => {};
  const options = { clock, timeout, restarts: 0, isResumed: false, onRestart: ignore, onFailure: ignore };
  const supervisor = new Supervisor(participant, options);
  const channel = new Channel(supervisor, () => undefined);
  const lifecycle = new Lifecycle(clock, timeout, signal);
  let reached = 0n;
  const replay = new Replay({
    async couple(coupling) {
      await (supervisor.isRunning ? lifecycle.relink([channel], coupling) : lifecycle.start([channel], coupling));
    },
    async request(request) {
      channel.open(request, request.kind === 'cycle' ? request.time : reached, clock.now());
      const reply = await within(
        supervisor.request(request),
        timeout,
        () => channel.silence(channel.question, timeout),
        signal,
      );
      if (reply.kind === 'grant') reached = (reply.idleFrom ?? reply.reached).time;
      return reply;
    },
  });
  try {
    await replay.run(entries);
    await lifecycle.stop([channel]);
  } catch (error) {
    await lifecycle.abort([channel]);
    throw channel.explain(error);
  }
}
