import { type Case, must } from '../case.js';
import { alsoByCalls } from '../checks/by-calls.js';
import { networks } from '../federation/check.js';

// Where every link has a delay, each bag arrives whole in one cycle, so the standard's cycle is exact too.
export const plainNetworkCases: Case[] = [
  must(
    '3.7-networks-with-echo',
    'Under the cycle, echo gives the sequential result in networks whose links all have a delay.',
    networks({ model: 'echo', profile: 'plain', delayedShare: 1 }),
  ),
  must(
    '3.8-networks-with-mixer',
    'Under the cycle, mixer gives the sequential result in networks whose links all have a delay.',
    networks({ model: 'mixer', profile: 'plain', delayedShare: 1 }),
  ),
];

export const exactNetworkCases: Case[] = [
  alsoByCalls(
    must(
      '5.2-networks-with-echo',
      'Under the exact profile, echo gives the sequential result, step for step.',
      networks({ model: 'echo', profile: 'exact', delayedShare: 0.3 }),
    ),
  ),
  alsoByCalls(
    must(
      '5.5-networks-with-mixer',
      'Under the exact profile, mixer gives the sequential result in loops, most of them without delay.',
      networks({ model: 'mixer', profile: 'exact', delayedShare: 0.15 }),
    ),
  ),
];
