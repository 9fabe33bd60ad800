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

/**
 * Runs Python domains together. Each is `name: { model, ... }`, of xDEVS unless it has a `type`, and a link is written
 * `a.out b.in`. `sent(name)` gives what a domain sent, as `[nanoseconds, port, value]`.
 */
export async function playTogether(t, files, setups, { links = [], ...options } = {}) {
  const folder = scratch(t, files);
  const domains = {};
  for (const [uri, setup] of Object.entries(setups)) {
    domains[uri] = await registry.load({ uri, type: 'xdevs', folder, params: {}, ...setup });
  }
  const endOf = (text) => ({ uri: text.slice(0, text.indexOf('.')), port: text.slice(text.indexOf('.') + 1) });
  const linkOf = ([from, to]) => ({ from: endOf(from), to: endOf(to) });
  const events = [];
  const summary = await run(
    { domains, links: links.map((link) => linkOf(link.split(' '))) },
    { onEvent: (event) => events.push(event), ...options },
  );
  const sent = (uri) => {
    assert.equal(summary.error, undefined);
    return events.filter(({ from }) => from === uri).map(({ time, fromPort, value }) => [time, fromPort, value]);
  };
  const warnings = summary.warnings.filter((warning) => !warning.startsWith('no link names'));
  return { sent, warnings, requests: summary.requests, error: summary.error?.message };
}

/** Runs a script that imports the SDK's modules, and gives the JSON that it prints. */
export function withAdapters(script, input = null) {
  const head = `import json, sys\nsys.path.insert(0, ${JSON.stringify(fromRoot('sdk/python'))})\n`;
  return JSON.parse(python(['-X', 'utf8', '-c', head + script], JSON.stringify(input)));
}

/** For a model file: `group(parts, couplings)` is a Coupled with an output port for each part, of that part's name. */
export const GROUP = `${XDEVS}
def group(parts, couplings=(), top=None):
    top = top or Coupled()
    for part in parts:
        top.add_component(part)
        top.add_out_port(Port(None, part.name))
        top.add_coupling(part.o, top.output[part.name])
    for source, target in couplings:
        top.add_coupling(source.o, target.i)
    return top
`;
