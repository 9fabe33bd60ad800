// Both roles of the draft ISO 21175-2 on a topic in memory.
import { runnerModel } from '../../domains/iso21175-wrapper/domain-type.js';
import { RunnerService } from '../../domains/iso21175-wrapper/standalone/runner-service.js';
import { formatTime, SECOND } from '../../schemas/time.js';

/** Serves an engine as the runner `subject` until the test ends. `ended` resolves to the error, if there was one. */
export function serve(t, topic, startEngine, { agreement, ...options } = {}) {
  const controller = new AbortController();
  const service = new RunnerService({
    openTopic: topic.open,
    runner: 'subject',
    agreement: { timeUnit: SECOND, ...agreement },
    startEngine: async (_run, params) => startEngine(params),
    signal: controller.signal,
    ...options,
  });
  t.after(() => controller.abort());
  return { ended: service.serve().catch((error) => error), stop: () => controller.abort() };
}

/** The runner `subject`, as a model for a run. */
export function modelOn(topic, attributes = {}) {
  const spec = { uri: 'subject', type: 'iso21175', folder: '.', params: {}, endpoint: 'kafka://127.0.0.1:1/t' };
  return runnerModel({ ...spec, timeUnit: formatTime(SECOND), ...attributes }, topic.open);
}

export const recordOf = (message, headers = {}) => ({
  headers,
  value: Buffer.from(typeof message === 'string' ? message : JSON.stringify(message)),
});

/** A `tamper` for the messages of one type. `change` gives the messages that take the place of each. */
export const changing = (type, change) => (record) => {
  const message = JSON.parse(Buffer.from(record.value).toString());
  if (message.messageType !== type) return [record];
  // Only the edit may change how a time is spelt.
  const spelt = (one) => JSON.stringify(one).replace(/("(?:event|nextInternal)Time":-?\d+)([,}])/g, '$1.0$2');
  return [change(message)].flat().map((one) => recordOf(typeof one === 'string' ? one : spelt(one), record.headers));
};

/** Sends 1, 2 and 3 a second apart, and then sends each input back at once. */
export function counter() {
  let [sent, now, held] = [0, 0n, []];
  return {
    nextTime: () => (held.length > 0 ? now : sent < 3 ? BigInt(sent + 1) * SECOND : null),
    output: () => (held.length > 0 ? held : [{ port: 'out', value: String(sent + 1) }]),
    transition(time, bag) {
      if (held.length === 0 && time === this.nextTime()) sent++;
      [now, held] = [time, bag.map(({ value }) => ({ port: 'out', value }))];
    },
  };
}
