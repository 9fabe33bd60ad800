// A SimPy domain makes the cycles of a grant itself. The reference is the time manager sending them one by one.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { registry } from '../domains/registry.js';
import { fromSeconds, run } from '../index.js';
import { scratch } from './testing/command.js';
import { holds, linksOf, sendsAt } from './testing/models.js';
import { skip } from './testing/python.js';

const SOURCE = `import random, time
def model(env, ports, trouble=""):
    inlet, out, log = ports.input("in"), ports.output("out"), []
    def tick():
        while True:
            env.timeout(0.3)
            yield env.timeout(random.choice([0, 0.25, 0.25, 0.5, 1]))
            log.append(env.now)
            if env.now >= 150 and trouble: exec(trouble)
            if random.random() < 0.02:
                if random.random() < 0.5: yield ports.delivered()
                out.put(f"own {len(log)} {sum(log)}")
    def answer():
        while True:
            log.append(len((yield inlet.get())))
            yield env.timeout(random.choice([0, 0, 0.25, 30]))
            if random.random() < 0.7: out.put(f"answer {len(log)} {env.now}")
    env.process(tick())
    env.process(answer())`;

const withoutGrants = (model) => ({
  start: async (context) => Object.assign(await model.start(context), { grants: undefined }),
});

async function bothWays(t, sketch, seed, params = {}) {
  const folder = scratch(t, { 'model.py': SOURCE });
  const model = await registry.load({ uri: 'A', type: 'simpy', folder, model: 'model.py', params });
  const play = async (A) => {
    const events = [];
    const domains = { S: sendsAt([0, 10, 10.25, 50, 51, 52, 120]), A, B: holds(0) };
    const options = { seed, until: fromSeconds(200), onEvent: (event) => events.push(event) };
    const { warnings, error, time, domains: rows } = await run({ domains, links: linksOf(sketch) }, options);
    const result = {
      events,
      time,
      error: error?.message,
      warnings: warnings.map((text) => text.replace('domain "A": ', '')),
    };
    return { result, requests: rows.find(({ uri }) => uri === 'A').requests };
  };
  return [await play(model), await play(withoutGrants(model))];
}

for (const [seed, sketch] of ['S -> A -> B', 'S -> A -> B -> A', 'S -0.1-> A -1-> B -> A'].entries()) {
  test(`${sketch}: the events and warnings are those of the cycles, in fewer requests`, { skip }, async (t) => {
    const [granted, cycled] = await bothWays(t, sketch, seed);
    assert.deepEqual(granted.result, cycled.result);
    assert.ok(cycled.result.events.filter(({ from }) => from === 'A').length > 5);
    assert.ok(granted.requests < cycled.requests / 3, `${granted.requests} against ${cycled.requests}`);
  });
}

for (const trouble of ['1 / 0', 'env.now > 150.9 or time.sleep(0.4)']) {
  test(`and so they are if it comes to "${trouble}" among its own events`, { skip }, async (t) => {
    const [granted, cycled] = await bothWays(t, 'S -> A -> B', 7, { trouble });
    assert.deepEqual(granted.result, cycled.result);
    assert.equal(/^at 00:02:30:\d+, .*ZeroDivisionError/s.test(granted.result.error ?? ''), trouble === '1 / 0');
  });
}
