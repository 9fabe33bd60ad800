// Many plain Python classes in one process, and the street example.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { csvRows, fromRoot, read, rise, scratch } from './testing/command.js';
import { skip } from './testing/python.js';

const COUNT = 17;
const MODEL = `import os, random, subprocess
steps = 0
class Node:
    def step(self, time, inputs):
        global steps
        steps += 1
        if steps == 3:
            print(os.environ["RISE_DOMAIN"])
        if steps == 4:
            subprocess.run(["sh", "-c", "echo child of $RISE_DOMAIN"])
        return {"out": (inputs.get("in", 0) + random.randrange(1000) + steps) % 1009}
    def stop(self):
        with open("pids", "a") as file:
            print(os.getpid(), file=file)
`;

function ring(processOf) {
  const numbers = [...Array(COUNT).keys()];
  const end = (port, n) => `<Port>${port}</Port><URI>n${n % COUNT}</URI>`;
  const domain = (n) => `<Domain URI="n${n}" Type="python" Model="m.py" Step="${1 + (n % 2)}s" ${processOf(n)}/>`;
  const link = (n) => `<Link Delay="${n % 3}s"><From>${end('out', n)}</From><TO>${end('in', n + 1)}</TO></Link>`;
  return `<ConfigFramework><Options><TimeOp>20s</TimeOp></Options><RISE Version="1.0" Type="C"><Domains>
    ${numbers.map(domain).join('\n')}<Links>${numbers.map(link).join('\n')}</Links></Domains></RISE></ConfigFramework>`;
}

test('many domains share a process by default, with the events and logs that they have apart', { skip }, async (t) => {
  const runs = [];
  for (const processOf of [() => '', (n) => `Process="p${n}"`]) {
    const folder = scratch(t, { 'm.py': MODEL, 'ring.xml': ring(processOf) });
    const { status, stderr } = await rise(folder, 'run', 'ring.xml');
    assert.equal(status, 0, stderr);
    for (let n = 0; n < COUNT; n++) assert.equal(read(folder, `results/n${n}/debug.log`), `n${n}\nchild of n${n}\n`);
    const processes = new Set(read(folder, 'pids').trim().split('\n')).size;
    runs.push({ processes, events: read(folder, 'results/events.csv') });
  }
  assert.deepEqual([runs[0].processes, runs[1].processes], [1, COUNT]);
  assert.equal(runs[0].events, runs[1].events);
});

test('a mistake in the model leaves the last results in place', { skip }, async (t) => {
  const folder = scratch(t, { 'm.py': MODEL, 'ring.xml': ring(() => '') });
  assert.equal((await rise(folder, 'run', 'ring.xml')).status, 0);
  const before = read(folder, 'results/events.csv');
  fs.appendFileSync(path.join(folder, 'm.py'), 'def (');
  for (const command of ['run', 'check']) {
    const { status, stderr } = await rise(folder, command, 'ring.xml');
    assert.equal(status, 2);
    assert.match(stderr, /m\.py:15: .*not valid Python/);
  }
  assert.equal(read(folder, 'results/events.csv'), before);
});

// The controller's rule, without DEVS: above the limit, all save for the next ten steps.
const STREET_ALONE = `from models import Household
houses, saves_until = [Household(number) for number in range(50)], -1
for minute in range(1441):
    load = sum(house.step(60.0 * minute, {"save": minute <= saves_until})["power"] for house in houses)
    print(load)
    if load > 115000 and minute >= saves_until:
        saves_until = minute + 10
`;

test('the street example gives the loads of a plain loop over its households', { skip }, async (t) => {
  const folder = scratch(t);
  assert.match((await rise(folder, 'init', '.', '--example', 'street')).stdout, /\n {2}python street\.py\n/);
  const env = { ...process.env, PYTHONPATH: fromRoot('sdk/python') };
  const python = (...args) => `${execFileSync(process.env.RISE_PYTHON ?? 'python3', args, { cwd: folder, env })}`;
  const printed = python('street.py');
  const rows = csvRows(read(folder, 'results/events.csv'));
  const loads = rows.filter((row) => row[3] === 'load').map((row) => row[6]);
  assert.deepEqual(loads, python('-c', STREET_ALONE).trim().split('\n'));
  assert.ok(rows.some((row) => row[3] === 'save' && row[6] === 'true'));
  assert.ok(printed.includes(`peaks at ${(Math.max(...loads) / 1000).toFixed(1)} kW`), printed);
  assert.match(printed, fs.existsSync(path.join(folder, 'results/load.png')) ? /The plot is in/ : /install matplotlib/);
});
