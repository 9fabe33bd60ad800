// The reference models under the standard's cycle. Every expected event is worked out from docs/conformance.md.
import { type Case, type Check, must, should } from '../case.js';
import type { Event } from '../checks/notation.js';
import { cycles } from '../checks/scenario.js';

const START: Event = ['1', 'out', 'start'];

const PULSES: Event[] = [
  ['0', 'out', '1'],
  ['0.1', 'out', '2'],
  ['0.3', 'out', '3'],
  ['0.3', 'out', '4'],
  ['1', 'out', '5'],
];

/** Each value goes through `echo` at a second of its own. */
const echoed = (...values: string[]): Check =>
  cycles({
    model: 'echo',
    inputs: values.map((value, index) => [`${index + 1}`, 'in', value]),
    outputs: values.map((value, index) => [`${index + 1}`, 'out', value]),
  });

/** `timer` is set at each time to each value, and rings as `rings` says. */
const timed = (settings: [at: string, value: string][], rings: [at: string, value: string][]): Check =>
  cycles({
    model: 'timer',
    inputs: settings.map(([at, value]) => [at, 'in', value]),
    outputs: rings.map(([at, value]) => [at, 'out', value]),
  });

/** One setting of `timer`, and when it rings. */
const rings = (at: string, value: string, due: string): Check => timed([[at, value]], [[due, value]]);

const witnessed = (inputs: Event[], ...outputs: Event[]): Check => cycles({ model: 'witness', inputs, outputs });

// biome-ignore format: an event reads best on one line with its neighbours
export const semanticsCases: Case[] = [
  must('1.1-large-times', 'Times beyond 99 hours, 2^32 ms and 2^53 ns are exact.',
    timed([['0', '400000'], ['5000000', '20000001']], [['400000', '400000'], ['25000001', '20000001']])),
  should('1.1-beyond-64-bits', 'A time beyond 2^64 ns, which is 585 years, is exact.',
    rings('0', '20000000000', '20000000000')),
  must('1.2-nanoseconds', 'Times below a millisecond are kept, down to a nanosecond.',
    timed([['0.0005', '0.00025'], ['1', '0.000000001']], [['0.00075', '0.00025'], ['1.000000001', '0.000000001']])),
  must('1.2-near-miss', 'An input one nanosecond before an event, or after one, is no tie.',
    witnessed([['0.999999999', 'a', '7'], ['2', 'a', '8']],
      ['1.999999999', 'out', 'external 1000 a=7 b='], ['3', 'out', 'external 0 a=8 b='])),
  must('1.3-rounds-to-nearest', 'An event at 0.7 + 0.1, which floats put just below 0.8, is at 0.8.',
    rings('0.7', '0.1', '0.8')),
  must('1.3-meets-input', 'An event at 0.1 + 0.2 meets an input at 0.3.',
    timed([['0.1', '0.2'], ['0.3', '1']], [['0.3', '0.2'], ['1.3', '1']])),
  must('1.4-numbers-stay-text', 'Values that look like numbers or JSON arrive unchanged.',
    echoed('007', '1.50', '1e3', '-0', '9007199254740993', 'true', 'null', '{"b": 1, "a": [2]}')),
  must('1.4-empty-and-blank', 'An empty value and blanks at the ends arrive unchanged.',
    echoed('', ' ', '  two  blanks ', '\ttab')),
  must('1.4-markup', 'Markup, quotes and backslashes arrive unchanged.',
    echoed('<b>&amp;</b>', 'a & b', ']]>', '"double" \'single\'', 'C:\\new\\u0041')),
  must('1.4-line-breaks', 'Line breaks of every kind arrive unchanged.',
    echoed('a\nb', 'a\r\nb', 'a\rb', 'a\u2028b\u0085c')),
  must('1.4-unicode', 'Accents, other scripts and emoji arrive unchanged.',
    echoed('caf\u00e9', 'cafe\u0301', '\u65e5\u672c\u8a9e', '\u{1f680}')),
  must('1.4-long-value', 'A value of 200,000 characters arrives unchanged.', echoed('0123456789'.repeat(20_000))),
  must('3.1-own-events', 'A model runs by itself, from an event at time zero through a zero time advance.',
    cycles({ model: 'pulse', outputs: PULSES })),
  must('3.1-zero-advance', 'What an input schedules for the same time is executed in the same cycle.',
    rings('2', '0', '2')),
  must('3.1-input-at-zero', 'Input in the first cycle is executed.', rings('0', '1.5', '1.5')),
  must('3.3-passive', 'A passive model reports no next time, and sends nothing.',
    cycles({ model: 'timer', outputs: [] })),
  must('3.3-rescheduled', 'An input can move the next event, later or earlier.',
    timed([['1', '2'], ['2', '5'], ['3', '0.5']], [['3.5', '0.5']])),
  must('3.3-cancelled', 'An input can cancel the next event.', timed([['1', '2'], ['2', 'never']], [])),
  should('3.5-unlinked-output', "An output on a port with no link has no <URI>, and the model's own port.",
    cycles({ model: 'pulse', outputs: PULSES, isUnlinked: true })),
  must('3.7-idle-keeps-elapsed', 'A cycle with nothing to do is no transition.',
    cycles({ model: 'witness', idle: ['0.2', '2.25'], inputs: [['0.5', 'a', '7']],
      outputs: [['1.5', 'out', 'external 500 a=7 b=']] })),
  must('3.7-idle-keeps-schedule', 'A cycle with nothing to do does not move the next event.',
    cycles({ model: 'timer', idle: ['0.2'], inputs: [['0', 'in', '0.9']], outputs: [['0.9', 'out', '0.9']] })),
  must('3.7-same-time-again', 'A second cycle at one time brings further input.',
    cycles({ model: 'echo', inputs: [['1', 'in', 'x'], ['1+1', 'in', 'y']], outputs: [['1', 'out', 'x'], ['1', 'out', 'y']] })),
  must('3.8-elapsed', 'The elapsed time counts from the last external transition.',
    witnessed([['0.25', 'a', '7'], ['0.75', 'b', '8']], ['1.75', 'out', 'external 500 a= b=8'])),
  must('3.8-elapsed-after-internal', 'The elapsed time counts from the last internal transition too.',
    witnessed([['3.5', 'a', '7']], START, ['4.5', 'out', 'external 2500 a=7 b='])),
  must('3.8-one-bag', 'The input of one cycle is one bag, over all ports.',
    witnessed([['0.5', 'a', '8'], ['0.5', 'a', '7'], ['0.5', 'b', '9']], ['1.5', 'out', 'external 500 a=7,8 b=9'])),
  must('3.8-equal-values', 'A bag is not a set: equal values all arrive, and all leave.',
    cycles({ model: 'echo', inputs: [['1', 'in', '7'], ['1', 'in', '7']], outputs: [['1', 'out', '7'], ['1', 'out', '7']] })),
  should('3.8-bag-order', 'A bag keeps its order.',
    cycles({ model: 'echo', isOrdered: true, inputs: [...'cadb'].map((value) => ['1', 'in', value]),
      outputs: [...'cadb'].map((value) => ['1', 'out', value]) })),
  must('3.8-confluent', "Input at the time of an event: first its output, then the model's own confluent function.",
    witnessed([['1', 'a', '7']], START, ['2', 'out', 'confluent a=7 b='])),
  // n = 1 sends at 0.2. Internal: 4. External with e = 0: 5 * 4 + 7 = 27, and 27 mod 7 = 6 is passive. At 1, with e = 8:
  // (135 + 8 + 2 * 24) mod 97 = 94, which is due at once. Then 283 mod 97 = 89 at 1.2, 74 at 1.5, and 29 is due at 1.7.
  // At 1.6, with e = 1: (145 + 1 + 6) mod 97 = 55, which is passive.
  must('3.8-default-confluent', 'By default a tie is the internal transition, then the external one with no time elapsed.',
    cycles({ model: 'mixer', inputs: [['0.2', 'a', '7'], ['1', 'b', '24'], ['1.6', 'a', '6']],
      outputs: [['0.2', 'y', '1'], ['1', 'y', '94'], ['1.2', 'x', '89'], ['1.2', 'y', '89'], ['1.5', 'x', '74'], ['1.5', 'y', '74']] })),
  must('7.6-hierarchy', 'Values pass into, between and out of nested models.',
    cycles({ model: 'nested', inputs: [['2', 'in', 'v']],
      outputs: [START, ['2', 'copy', 'v'], ['3', 'out', 'external 0 a= b=v']] })),
];
