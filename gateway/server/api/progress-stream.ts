import { Refusal } from '../../../schemas/domain.js';
import type { Tick } from '../../web/tick.js';
import { TooMany } from '../access/rate-limiter.js';
import { MIB } from '../limits.js';
import type { State } from '../store/framework-record.js';
import { type Call, frameworkOf } from './route.js';

const KEEP_ALIVE = 15_000;
/** A reader that is this far behind misses ticks until it has caught up. */
const BACKLOG = MIB;

const openStreams = new Map<string, number>();

/** Server-sent events, from the present state until the simulation has ended. */
export function progressStream(call: Call): Response {
  const framework = frameworkOf(call);
  const simulation = call.simulations.of(framework);
  const { outgoing, incoming } = call.http.env;
  const reader = call.caller.account?.name ?? '';
  const count = (change: number): unknown => openStreams.set(reader, (openStreams.get(reader) ?? 0) + change);
  if ((openStreams.get(reader) ?? 0) >= call.settings.limits.streams)
    throw new TooMany('too many streams are open.', 5);
  if (incoming.socket.destroyed) throw new Refusal('the request was cut off.');

  const start = (stream: ReadableStreamDefaultController<Uint8Array>): void => {
    const hasRoom = (): boolean => (stream.desiredSize ?? 0) > 0;
    const send = (name: string, data: object): void =>
      stream.enqueue(Buffer.from(`event: ${name}\ndata: ${JSON.stringify(data)}\n\n`));
    const sendState = (status: State): void => {
      const { error, problems } = framework.record.run ?? {};
      send('status', { status, error, problems });
    };
    sendState(call.simulations.stateOf(framework));
    if (!simulation) {
      stream.close();
      return;
    }
    if (simulation.progress) send('progress', simulation.progress);
    let missed = 0;
    const onTick = ({ progress, events, skipped }: Tick): void => {
      missed += hasRoom() ? skipped : skipped + events.length;
      if (!hasRoom()) return;
      if (events.length + missed > 0) send('events', { events, skipped: missed });
      missed = 0;
      send('progress', progress);
    };
    const onWarning = (message: string): unknown => hasRoom() && send('warning', { message });
    const onState = (state: State): void => {
      sendState(state);
      if (call.simulations.of(framework) === simulation) return;
      stop();
      stream.close();
    };
    const timer = setInterval(() => hasRoom() && stream.enqueue(Buffer.from(':\n\n')), KEEP_ALIVE);
    stop = () => {
      stop = () => {};
      clearInterval(timer);
      simulation.off('tick', onTick).off('warning', onWarning).off('state', onState);
      count(-1);
    };
    count(1);
    simulation.on('tick', onTick).on('warning', onWarning).on('state', onState);
  };
  let stop = (): void => {};
  outgoing.once('close', () => stop());
  const body = new ReadableStream(
    { start, cancel: () => stop() },
    new ByteLengthQueuingStrategy({ highWaterMark: BACKLOG }),
  );
  return new Response(body, { headers: { 'content-type': 'text/event-stream', 'x-accel-buffering': 'no' } });
}
