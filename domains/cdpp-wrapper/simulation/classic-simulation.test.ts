import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Atomic } from '../atomics/atomic.js';
import { seconds } from '../atomics/durations.js';
import { memorySources } from '../files/sources.js';
import { readModel } from '../model/read-model.js';
import { ClassicSimulation } from './classic-simulation.js';

/** Sends its name after a second, unless it has heard another's first. */
class Bidder extends Atomic {
  static inputs = ['in'];
  static outputs = ['out'];
  initFunction() {
    this.holdIn('ready', seconds(1));
  }
  outputFunction() {
    this.sendOutput('out', this.name);
  }
  externalFunction() {
    this.passivate();
  }
}

/** Passes on its input, signed, as it receives it. */
class Echo extends Atomic {
  static inputs = ['in'];
  static outputs = ['out'];
  externalFunction({ value }) {
    this.sendOutput('out', `${this.name} ${value}`);
  }
}

function outputsOf(model, events = '') {
  const definition = readModel({ model: 'm', events: 'e' }, memorySources({ m: model, e: events }), { Bidder, Echo });
  const simulation = new ClassicSimulation(definition, { seed: 0, maxSteps: 50, warn: assert.fail });
  const outputs = [];
  for (let time = simulation.nextTime(); time !== null; time = simulation.nextTime()) {
    for (const { value } of simulation.output(time)) outputs.push(`${Number(time) / 1e6} ${value}`);
    simulation.transition(time, []);
  }
  return outputs;
}

const auction = (top = '', inner = '') => `[top] components : a@Bidder pair    in : stop    out : out    ${top}
  link : out@a out    link : out@pair out    link : out@a in@pair    link : out@pair in@a    link : stop in@a
  [pair] components : b@Bidder c@Bidder    in : in    out : out    ${inner}
  link : in in@b    link : in in@c    link : out@b out    link : out@c out    link : out@b in@c    link : out@c in@b`;

test('of those that are due, the first in select goes first, and else the first in components', () => {
  assert.deepEqual(outputsOf(auction()), ['1000 a']);
  assert.deepEqual(outputsOf(auction('select : pair')), ['1000 b']);
  assert.deepEqual(outputsOf(auction('select : pair a', 'select : c b')), ['1000 c']);
  assert.deepEqual(outputsOf(auction('', 'select : c')), ['1000 a']);
});

test('an event of the .ev file comes before a timer', () => {
  assert.deepEqual(outputsOf(auction(), '00:00:01:000 stop 1'), ['1000 b']);
});

test('a value with fewer links to pass arrives first', () => {
  const model = `[top] components : deep near@Echo    in : in    out : out
    link : in in@deep    link : in in@near    link : out@deep out    link : out@near out
    [deep] components : far@Echo    in : in    out : out    link : in in@far    link : out@far out`;
  assert.deepEqual(outputsOf(model, '00:00:00:500 in 7'), ['500 near 7', '500 far 7']);
});

test('a cell space that is due takes its input in its turn', () => {
  const model = `[top] components : space    in : in    out : out    link : in in@space    link : out@space out
    [space] type : cell    dim : (1,1)    delay : transport    border : wrapped    defaultDelayTime : 100
    neighbors : (0,0)    initialValue : 3    localTransition : keep
    in : in    out : out    link : in in@space(0,0)    link : out@space(0,0) out
    [keep] rule : { (0,0) } 100 { t }`;
  assert.deepEqual(outputsOf(model, '0:0:0:0 in 4  0:0:1:0 in 5'), ['0 3', '100 4', '1100 5']);
});

test('atomics that answer each other without end are stopped', () => {
  const model = '[top] components : a@Echo b@Echo  in : in  link : in in@a  link : out@a in@b  link : out@b in@a';
  assert.throws(() => outputsOf(model, '0:0:1:0 in 1'), /time does not advance: more than 50 rounds/);
});
