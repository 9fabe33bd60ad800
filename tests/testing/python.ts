import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { registry } from '../../domains/registry.js';
import { fromSeconds, run, toSeconds } from '../../index.js';
import { fromRoot, read, scratch } from './command.js';

/** Why the tests that need Python are skipped, if they are. `npm test` sets this, or else RISE_PYTHON. */
export const skip = process.env.RISE_TEST_NO_PYTHON ?? false;
process.env.RISE_PYTHON ??= fromRoot('.venv-test/bin/python');

export const python = (args, input = '') =>
  execFileSync(process.env.RISE_PYTHON, args, { input, encoding: 'utf8', maxBuffer: 2 ** 28 });

/** The start of a model file. `Node` is an xDEVS atomic with the ports `i` and `o`, which does nothing. */
export const XDEVS = `from xdevs.models import Atomic, Coupled, Port
class Node(Atomic):
    def __init__(self, name=None, kind=None):
        super().__init__(name)
        self.i, self.o = Port(kind, "i"), Port(None, "o")
        self.add_in_port(self.i)
        self.add_out_port(self.o)
    def initialize(self): pass
    def exit(self): pass
    def lambdaf(self): pass
    def deltint(self): self.passivate()
    def deltext(self, e): self.continuef(e)
`;

/** Sends each `[time, port, value]`. A time is a number of seconds, or a bigint of nanoseconds. */
function feeder(inputs) {
  const left = inputs.map(([at, port, value]) => ({
    time: typeof at === 'bigint' ? at : fromSeconds(at),
    port,
    value,
  }));
  const due = (now) => left.filter(({ time }) => time === now);
  const engine = {
    nextTime: () => left[0]?.time ?? null,
    output: due,
    transition: (now) => void left.splice(0, due(now).length),
  };
  return { start: () => engine };
}

/** Runs one Python domain against a list of inputs. `source` becomes model.py; the rest of `setup` is its `<Domain>`. */
export async function play(t, type, { source, files, inputs = [], options, ...setup }) {
  const folder = scratch(t, { ...files, ...(source && { 'model.py': source }) });
  const subject = await registry.load({ uri: 'subject', type, folder, model: 'model.py', params: {}, ...setup });
  const ports = [...new Set(inputs.map(([, port]) => port))];
  const links = ports.map((port) => ({ from: { uri: 'feeder', port }, to: { uri: 'subject', port } }));
  const events = [];
  const out = path.join(folder, 'out');
  const onEvent = (event) => event.from === 'subject' && events.push(event);
  const summary = await run({ domains: { subject, feeder: feeder(inputs) }, links }, { out, onEvent, ...options });
  const logFile = path.join(out, 'subject/debug.log');
  return {
    summary,
    events,
    error: summary.error?.message,
    log: fs.existsSync(logFile) ? read(logFile) : '',
    get outputs() {
      assert.equal(summary.error, undefined);
      return events.map(({ time, fromPort, value }) => [toSeconds(time), fromPort, value]);
    },
    get values() {
      return this.outputs.map(([, , value]) => value);
    },
  };
}
