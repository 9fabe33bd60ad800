// One seeded schedule of faults against the real run, time managers, kit, journal and recovery.
import assert from 'node:assert/strict';
import { Journal } from '../../gateway/journal/journal.js';
import { MemoryStore } from '../../gateway/journal/testing/memory-store.js';
import { Run } from '../../gateway/run/run.js';
import { ExactTimeManager } from '../../gateway/time/exact.js';
import { OptimisticTimeManager } from '../../gateway/time/optimistic.js';
import { NEVER } from '../../schemas/tag.js';
import { RandomCheckpoints } from './random-checkpoints.js';
import { randomNetwork, randomSource, runSequentially, TICK } from './random-network.js';
import { crossings, expectedCrossings, randomSplit } from './random-split.js';
import { recklessLeads, rewinding } from './rewinding-split.js';
import { connectTo, Host, VirtualClock } from './virtual-world.js';

const TIMEOUT = 12_000;
const BEGIN = { kind: 'begin', files: {}, seed: 0, maxSteps: 1000 };
/** Faults can pile up beyond what is promised. Any other error is a fault of ours. */
const FAIR_ERRORS = /did not answer|got no further|cannot be reached/;
const FAIR_FOR_PAPER = /dropped the connection|refused a request: busy/;

/** Records all that it holds, though a domain may have yet to send something earlier. */
class HastyTimeManager extends ExactTimeManager {
  flush() {
    this.trace.recordBefore(NEVER);
  }
}

export const newTally = () => ({
  done: 0,
  errors: 0,
  prefixes: 0,
  changes: 0,
  restarts: 0,
  gatewayCrashes: 0,
  domainCrashes: 0,
  duplicates: 0,
  lostRequests: 0,
  lostReplies: 0,
  busyReplies: 0,
});

function scenarioOf(seed, { isOptimistic, hasCheckpoints } = {}) {
  const random = randomSource(seed);
  const network = randomNetwork(random, { size: 2 + random.below(4) });
  const split = randomSplit(random, network, 2 + random.below(3));
  const uris = Object.keys(split.domains);
  const kind = random.pick(['exact', 'exact', 'exact', 'plain', 'mixed']);
  const late = kind !== 'mixed' && uris.length > 1 && random.chance(0.3) ? uris.at(-1) : undefined;
  const isLate = ({ from, to }) => from.uri === late || to.uri === late;
  const paperOnly = kind === 'mixed' ? uris[0] : undefined;
  const domains = isOptimistic || hasCheckpoints ? rewinding(random, network, split) : split;
  return { random, network, split: domains, uris, kind, late, isLate, paperOnly, isOptimistic };
}

function randomChanges({ random, split, late, isLate, network }) {
  const at = () => BigInt(random.below(network.end)) * TICK;
  const changes = late ? [{ at: at(), join: [{ uri: late }], links: split.links.filter(isLate) }] : [];
  for (let count = random.pick([0, 0, 1, 3]); count > 0; count--) {
    const index = random.below(split.homes.length);
    const uri = split.homes[index];
    changes.push(
      random.chance(0.25) ? { at: at(), leave: [uri] } : { at: at(), events: [{ uri, port: `x${index}`, value: '7' }] },
    );
  }
  return changes;
}

const changesIn = (notes) => notes.filter(({ kind }) => kind === 'change');

/** Runs a scenario to its end, through every crash of the gateway. `notes` start its journal. */
async function play(scenario, { notes, isCalm, deduplicates = true, isHasty, hasCheckpoints, tally }) {
  const { random, network, split, uris, kind, late, isLate, paperOnly } = scenario;
  const optimistic = scenario.isOptimistic && kind !== 'plain';
  const clock = new VirtualClock();
  const hostOf = (uri) =>
    new Host(split.domains[uri], { clock, random, tally, deduplicates, optimistic, isPaperOnly: uri === paperOnly });
  const hosts = new Map(uris.map((uri) => [uri, hostOf(uri)]));
  const faultRate = isCalm ? 0 : random.pick([0, 0.005, 0.02, 0.06]);
  // Most runs take under a second unless they are disturbed, so faults are placed by the ticks that pass.
  const someTime = () => random.below(random.pick([150, 600, 5000]));
  for (let count = isCalm ? 0 : random.below(4); count > 0; count--) {
    clock.after(50 + someTime(), () => hosts.get(random.pick(uris)).crash(random.below(1500)));
  }
  const changes = isCalm ? [] : randomChanges(scenario);
  const links = split.links.filter((link) => !isLate(link));
  const coupling = {
    links,
    end: BigInt(network.end) * TICK,
    maxSteps: 1000,
    profile: kind === 'plain' ? 'plain' : 'exact',
    optimistic,
  };
  const acknowledged = [];
  /** The runs that failed or were killed. */
  const cutOff = [];
  const saving = hasCheckpoints ? new RandomCheckpoints(random, tally) : undefined;
  let store = new MemoryStore();
  let journal = new Journal(store);
  for (const note of notes) journal.note(note);
  if (notes.length > 1) journal = new Journal(store);

  for (let crashes = isCalm ? 0 : random.pick([0, 0, 1, 3]); ; crashes--) {
    const gateway = { isDead: false };
    const load = async (uri) => ({ uri, domain: connectTo(hosts.get(uri), faultRate, gateway) });
    const controller = new AbortController();
    const events = [];
    const onStart = ({ change }) => {
      const note = (time) => gateway.isDead || acknowledged.push(time);
      const refused = (error) => gateway.isDead || assert.equal(error.name, 'InputError');
      for (const one of changes.splice(0)) clock.after(someTime() / 4, () => change(one).then(note, refused));
    };
    let survivor = store.bytes;
    const kill = () => {
      gateway.isDead = true;
      const isPowerCut = !saving || random.chance(0.3);
      survivor = store.bytes.subarray(
        0,
        isPowerCut ? store.synced + random.below(store.size - store.synced + 1) : store.size,
      );
      saving?.onKill();
      controller.abort();
    };
    const spare = crashes > 0 ? clock.after(someTime(), kill) : () => {};
    const settings = { timeout: TIMEOUT, signal: controller.signal, onStart, onEvent: (event) => events.push(event) };
    if (isHasty && kind !== 'plain') settings.timeManager = (...args) => new HastyTimeManager(...args);
    if (optimistic) settings.timeManager = (...args) => new OptimisticTimeManager(...args, recklessLeads(random));
    const participants = await Promise.all(uris.filter((uri) => uri !== late).map(load));
    const dependencies = { journal, clock, load, checkpoints: saving?.planFor(journal, events) };
    const summary = await clock.drive(new Run(coupling, settings).execute(participants, dependencies));
    saving?.count(summary);
    spare();
    tally.restarts += summary.restarts;
    if (optimistic) tally.rollbacks = (tally.rollbacks ?? 0) + summary.ahead.rollbacks;
    if (summary.status !== 'DONE' && !isCalm) cutOff.push({ events, changes: changesIn(new Journal(store).notes) });
    if (!gateway.isDead)
      return { cutOff, summary, events, acknowledged, notes: new Journal(store).notes, logs: split.logs() };
    tally.gatewayCrashes++;
    store = new MemoryStore(survivor);
    journal = new Journal(store);
    journal.note({ kind: 'resume' });
  }
}

/** The network as the changes in the journal made it, for the sequential simulator. */
function changedNetwork({ network, split, isLate }, changes) {
  const timeOf = (change) => (change ? Number(BigInt(change.time) / TICK) : Infinity);
  const leavesAt = (uri) => timeOf(changes.find(({ leave }) => leave.includes(uri)));
  const joinsAt = timeOf(changes.find(({ join }) => join.length > 0));
  const lateCut = split.cut.filter((_, i) => isLate(split.links[i]));
  for (const coupling of lateCut) coupling.since = joinsAt;
  const inserted = changes.flatMap((change) =>
    change.events.map(({ port, value }) => ({
      time: timeOf(change),
      coupling: { to: Number(port.slice(1)), toPort: 'x' },
      value,
    })),
  );
  const atomics = network.atomics.map((atomic, index) => ({ ...atomic, leaves: leavesAt(split.homes[index]) }));
  const cut = [...split.cut.filter((coupling) => !lateCut.includes(coupling)), ...lateCut];
  return { sequential: runSequentially({ ...network, atomics, inserted }), cut };
}

const playCalmly = (seed, changes) =>
  play(scenarioOf(seed), { notes: [BEGIN, ...changes], isCalm: true, tally: newTally() });

/** The sequential simulator knows neither unlinked ports nor the plain cycle, so an undisturbed run is compared too. */
async function checkPrefix(seed, { events, changes }) {
  const scenario = scenarioOf(seed);
  if (scenario.kind === 'exact') {
    const { sequential, cut } = changedNetwork(scenario, changes);
    const recorded = crossings(events);
    const expected = expectedCrossings(sequential, { cut }).slice(0, recorded.length);
    assert.deepEqual(recorded, expected, 'no prefix of the sequential run');
  }
  const calm = await playCalmly(seed, changes);
  assert.deepEqual(events, calm.events.slice(0, events.length), 'a wrong result: no prefix of the undisturbed run');
}

/**
 * Throws unless the run ends with the undisturbed result, or with a fair error that names a domain, and unless each
 * record that was cut off is a prefix of the whole.
 */
export async function checkSchedule(seed, tally, options = {}) {
  const scenario = scenarioOf(seed, options);
  const { summary, events, acknowledged, notes, logs, cutOff } = await play(scenario, {
    ...options,
    notes: [BEGIN],
    tally,
  });
  for (const record of cutOff.filter(({ events }) => events.length > 0)) {
    await checkPrefix(seed, record);
    tally.prefixes++;
  }
  const changes = changesIn(notes);
  for (const time of acknowledged)
    assert.ok(
      changes.some((note) => note.time === `${time}`),
      'a change was forgotten',
    );
  if (summary.status !== 'DONE') {
    const { message, domain } = summary.error;
    const isFair = FAIR_ERRORS.test(message) || (domain === scenario.paperOnly && FAIR_FOR_PAPER.test(message));
    assert.ok(domain && isFair, `an error without cause: ${message}`);
    tally.errors++;
    return;
  }

  const hasJoined = changes.some(({ join }) => join.length > 0);
  const ofMembers = (all) => all.filter((_, index) => hasJoined || scenario.split.homes[index] !== scenario.late);
  const calm = await playCalmly(seed, changes);
  assert.deepEqual([events, ofMembers(logs)], [calm.events, ofMembers(calm.logs)], 'a wrong result');
  if (scenario.kind === 'exact') {
    const { sequential, cut } = changedNetwork(scenario, changes);
    assert.deepEqual(ofMembers(logs), ofMembers(sequential.logs));
    assert.deepEqual(crossings(events), expectedCrossings(sequential, { cut }));
  }
  tally.done++;
  tally.changes += changes.length;
}
