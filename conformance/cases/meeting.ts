// The reference model `meeting`: what a coupled model must do inside to give the same result as its parts would apart.
// Only the conformance level `exact` needs these cases.
import { type Case, must } from '../case.js';
import type { Event } from '../checks/notation.js';
import { cycles, grants } from '../checks/scenario.js';

/** What it sends if nothing disturbs it. */
const MET: Event = ['1.3', 'out', 'external 300 a=x b=y'];

// biome-ignore format: an event reads best on one line with its neighbours
export const meetingCycleCases: Case[] = [
  must('1.6-due-together', 'Two events of its own, at 0.1 + 0.2 and at 0.3, are one round.',
    cycles({ model: 'meeting', outputs: [MET] })),
  must('7.6-one-bag-in-a-cycle', "A component gets a cycle's input in one bag with what other components send it.",
    cycles({ model: 'meeting', inputs: [['0.3', 'a', 'u'], ['2', 'a', 'v'], ['2', 'in', '1'], ['3', 'a', 'w']],
      outputs: [['1.3', 'out', 'external 300 a=u,x b=y'], ['3', 'out', 'external 700 a=v b='], ['4', 'out', 'confluent a=w b=1']] })),
];

// After a long silence, a first input on `a` keeps the elapsed time that the witness reports within 32 bits.
// biome-ignore format: a grant reads best on one line
export const meetingGrantCases: Case[] = [
  must('1.6-one-tag', 'Two events of its own, at 0.1 + 0.2 and at 0.3, have one tag, and leave nothing for the next step.',
    grants('meeting',
      { bound: '0.3', outputs: [], next: '0.3', emitted: true },
      { bound: '0.3+1', outputs: [], next: '1.3' },
      { bound: '2', outputs: [MET], next: 'never' })),
  must('1.6-near-miss', 'Two events of its own that are one nanosecond apart are two rounds.', grants('meeting',
    { bound: '2', inputs: [['0', 'in', '0.300000001']], outputs: [['1.300000001', 'out', 'external 0 a= b=0.300000001']], next: 'never' })),
  // A tolerance that is relative to the time has grown by now, and a double still tells nanoseconds apart.
  must('1.6-late-near-miss', 'Two events of its own that are one nanosecond apart are two rounds after 57 days too.', grants('meeting',
    { bound: '5000003', inputs: [['4999999.5', 'a', 'u'], ['5000000', 'a', 'v'], ['5000000', 'in', '1.000000001']], next: 'never',
      outputs: [MET, ['5000001', 'out', 'external 500 a=v b='], ['5000002.000000001', 'out', 'external 0 a= b=1.000000001']] })),
  // Doubles are 3.7 ns apart here, so none can hold both fractions. This shows at once what takes thousands of early events.
  must('1.7-late-sums', 'Time advances add up to the nanosecond after 289 days, where a clock of floats drifts at once.', grants('meeting',
    { bound: '25000002', inputs: [['25000000', 'a', 'v'], ['25000000', 'in', '0.100000001']], next: 'never',
      outputs: [MET, ['25000001.100000001', 'out', 'external 100 a= b=0.100000001']] },
    { bound: '25000004', inputs: [['25000002', 'in', '0.100000002']], next: 'never',
      outputs: [['25000003.100000002', 'out', 'external 1000 a= b=0.100000002']] })),
  must('1.7-long-wait', 'The events of other components do not move an event that is far ahead.', grants('meeting',
    { bound: '2', inputs: [['0', 'in', '25000000']], outputs: [MET], next: '25000000' },
    { bound: '4', inputs: [['2.000000001', 'a', 'v']], outputs: [['3.000000001', 'out', 'external 700 a=v b=']], next: '25000000' })),
  must('1.7-no-remainder', 'Two time advances that each round down by 0.4 ns do not add a nanosecond.', grants('meeting',
    { bound: '4', inputs: [['2', 'in', '0.1000000004'], ['2.1', 'in', '0.1000000004']], next: 'never',
      outputs: [MET, ['3.2', 'out', 'external 100 a= b=0.1000000004']] })),
  must('7.6-one-bag', 'A component gets input from outside in one bag with what other components send it.', grants('meeting',
    { bound: '0.3', outputs: [], next: '0.3', emitted: true },
    { bound: '2', inputs: [['0.3', 'a', 'v']], outputs: [['1.3', 'out', 'external 300 a=v,x b=y']], next: 'never' })),
  must('7.6-one-bag-in-a-tie', 'A component that is due, and hears from outside and from another, makes one confluent transition.', grants('meeting',
    { bound: '5', inputs: [['2', 'a', 'v'], ['2', 'in', '1'], ['3', 'a', 'w']], next: 'never',
      outputs: [MET, ['3', 'out', 'external 700 a=v b='], ['4', 'out', 'confluent a=w b=1']] })),
];
