// Cuts a network of random-particulars.ts at random, writes each piece as a user would, and checks the run.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { registry } from '../../domains/registry.js';
import { run, serve } from '../../index.js';
import { fromRoot, scratch } from './command.js';
import { textOf } from './particular-atomic.js';
import { libraryModel } from './particular-models.js';
import { randomSource } from './random-network.js';
import { isBare, randomParticulars, runParticulars } from './random-particulars.js';
import { definedStreams } from './random-streams.js';

const MODELS = JSON.stringify(fromRoot('tests/testing/particular-models.ts'));
const PYTHON_MODELS = fromRoot('tests/testing/python/particulars.py');

/**
 * Links fill a bag in their order. Within a domain each engine has an order of its own, so the couplings to one port
 * stay inside only if that is known to be the same. Otherwise they all go round by links.
 */
function randomCut(random, { atomics, couplings }) {
  const pieces = 1 + random.below(3);
  const homes = atomics.map(({ index, scope, engine }) =>
    isBare(engine) ? `${engine}${index}` : `${scope}-${engine}${random.below(pieces)}`,
  );
  const staysInside = ({ to, toPort }) => {
    const { engine } = atomics[to];
    const all = couplings.filter((other) => other.to === to && other.toPort === toPort);
    if (isBare(engine) || all.some(({ from, delay }) => delay > 0 || homes[from] !== homes[to])) return false;
    if (engine === 'cdpp') return all.every(({ from }, i) => i === 0 || all[i - 1].from < from);
    return engine === 'devssoa' || all.length === 1;
  };
  return { homes, cut: couplings.filter((coupling) => !staysInside(coupling)) };
}

/** A coupled model as plain data. It passes on every port of its atomics, named as in `x3`. */
function groupOf(name, members, couplings, depth = 0) {
  const isLeaf = (member) => member.path.length === depth + 1;
  const parts = members.map((one) =>
    isLeaf(one) ? { ...one, name: one.path[depth] } : groupOf(one.path[depth], [one], [], depth + 1),
  );
  const end = (index, port) => {
    const member = members.find((one) => one.index === index);
    return [member.path[depth], isLeaf(member) ? port : port + index];
  };
  const portsOf = (ports) => members.flatMap(({ index }) => ports.map((port) => port + index));
  const pairs = [
    ...members.flatMap(({ index }) => ['x', 'y'].map((port) => [['', port + index], end(index, port)])),
    ...members.flatMap(({ index }) => ['a', 'b'].map((port) => [end(index, port), ['', port + index]])),
    ...couplings.map(({ from, fromPort, to, toPort }) => [end(from, fromPort), end(to, toPort)]),
  ];
  return { name, parts, pairs, inputs: portsOf(['x', 'y']), outputs: portsOf(['a', 'b']) };
}

function cdppText({ name, parts, pairs, inputs, outputs }) {
  return [
    `[${name}]`,
    `components : ${parts.map((part) => (part.parts ? part.name : `${part.name}@Node`)).join(' ')}`,
    `in : ${inputs.join(' ')}`,
    `out : ${outputs.join(' ')}`,
    ...pairs.map((pair) => `link : ${pair.map(([owner, port]) => (owner ? `${port}@${owner}` : port)).join(' ')}`),
    ...parts.filter((part) => part.parts).map(cdppText),
  ].join('\n');
}

function soaText(group) {
  if (!group.parts) return `soaAtomic(soa, ${JSON.stringify(group)})`;
  const { inputs, outputs, parts, pairs } = group;
  const couplings = pairs.map((pair) => pair.map(([owner, port]) => (owner ? `${owner}.${port}` : port)));
  const components = parts.map((part) => `${part.name}: ${soaText(part)}`);
  return `soa.coupled({ ...${JSON.stringify({ inputs, outputs, couplings })}, components: { ${components} } })`;
}

function loadPiece(folder, uri, members, couplings) {
  const [{ engine, scope }] = members;
  const group = groupOf('top', members, couplings);
  const load = (spec, files = {}) => {
    fs.mkdirSync(folder);
    for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), text);
    return registry.load({ uri, scope, folder, params: {}, ...spec });
  };
  const moduleText = (imports, helper, model) =>
    `import ${imports};\nimport { ${helper} } from ${MODELS};\nexport default ${model};`;
  return {
    library: () => libraryModel(members[0]),
    pipe: () => {
      const command = `"${process.env.RISE_PYTHON}" "${PYTHON_MODELS}"`;
      return load({ type: 'process', command, params: { definition: JSON.stringify(members[0]) } });
    },
    xdevs: () => load({ type: 'xdevs', model: PYTHON_MODELS, params: { group: JSON.stringify(group) } }),
    devssoa: () => {
      const text = moduleText("* as soa from 'rise-gateway/devs-soa'", 'soaAtomic', soaText(group));
      return load({ type: 'DEVSSOA', model: 'piece.mjs' }, { 'piece.mjs': text });
    },
    cdpp: () => {
      const type = `cdppClass(cdpp, ${JSON.stringify(members)}, new Set())`;
      const text = moduleText("* as cdpp from 'rise-gateway/cdpp'", 'cdppClass', type);
      return load({ type: 'DCDpp', model: 'piece.ma' }, { 'piece.ma': cdppText(group), 'Node.mjs': text });
    },
  }[engine]();
}

async function runOver(transport, { domains, links }, options) {
  if (transport === 'in-process') return run({ domains, links }, { transport, ...options });
  // A served domain warns its own host, and not the run.
  const told = [];
  const server = await serve(domains, { onMessage: (_, message) => told.push(message) });
  const remote = ({ uri, port }) => ({ uri: server.addressOf(uri), port });
  const isLinked = (uri) => links.some(({ from, to }) => from.uri === uri || to.uri === uri);
  const federation = {
    domains: Object.fromEntries(Object.entries(domains).filter(([uri]) => !isLinked(uri))),
    links: links.map(({ from, to, delay }) => ({ from: remote(from), to: remote(to), delay })),
  };
  const summary = await run(federation, { transport, ...options }).finally(server.close);
  return { ...summary, warnings: [...summary.warnings, ...told] };
}

async function runCut(folder, network, { homes, cut }, transport) {
  const atomics = network.atomics.map((atomic) => ({ ...atomic, logFile: path.join(folder, `${atomic.index}.log`) }));
  for (const { logFile } of atomics) fs.writeFileSync(logFile, '');
  const domains = {};
  for (const uri of new Set(homes)) {
    const members = atomics.filter(({ index }) => homes[index] === uri);
    const inner = network.couplings.filter((coupling) => homes[coupling.to] === uri && !cut.includes(coupling));
    domains[uri] = await loadPiece(path.join(folder, uri), uri, members, inner);
  }
  const links = cut.map(({ from, fromPort, to, toPort, delay }) => ({
    from: { uri: homes[from], port: fromPort + from },
    to: { uri: homes[to], port: toPort + to },
    delay: BigInt(delay),
  }));
  const crossings = [];
  const onEvent = (e) => e.from && e.to && crossings.push([e.time, e.step, e.fromPort, e.toPort, e.value].join(' '));
  const options = { seed: network.seed, until: BigInt(network.end), onEvent };
  const { error, warnings } = await runOver(transport, { domains, links }, options);
  assert.equal(error, undefined);
  const logs = atomics.map(({ logFile }) => fs.readFileSync(logFile, 'utf8').split('\n').slice(0, -1));
  return { logs, crossings, warnings };
}

function assertSequential(actual, { logs, deliveries, mustWarn }, cut, transport) {
  assert.deepEqual(actual.logs, logs);
  const crossings = deliveries
    .filter(({ coupling }) => cut.includes(coupling))
    .map(({ time, step, coupling: c, value }) => [time, step, c.fromPort + c.from, c.toPort + c.to, textOf(value)]);
  assert.deepEqual(
    actual.crossings,
    crossings.map((row) => row.join(' ')),
  );
  const warnings = actual.warnings.filter((warning) => !warning.startsWith('no link names'));
  for (const warning of warnings) assert.match(warning, /is not whole nanoseconds/);
  if (mustWarn) assert.ok(warnings.length > 0, 'no warning of rounding');
  if (transport === 'in-process') assert.ok(warnings.length <= 1, 'several warnings of rounding');
}

/** Checks one network for each seed, and gives the entries of all their logs. */
export async function checkRandomCuts(t, { first = 0, count, engines, transport = 'in-process' }) {
  const sources = Array.from({ length: count }, (_, i) => randomSource(first + i));
  const networks = sources.map((random) => randomParticulars(random, engines));
  const streams = definedStreams(networks);
  const entries = [];
  for (const [i, network] of networks.entries()) {
    const expected = runParticulars(network, streams[i]);
    const split = randomCut(sources[i], network);
    try {
      assertSequential(await runCut(scratch(t), network, split, transport), expected, split.cut, transport);
    } catch (error) {
      assert.fail(`seed ${first + i}: ${error.stack}`);
    }
    entries.push(...expected.logs.flat());
  }
  const ordered = entries.filter((entry) => entry.includes(' & ')).length;
  t.diagnostic(`${entries.length} transitions, ${ordered} of them with several values on one port`);
  assert.ok(ordered > 5 * count);
  return entries;
}
