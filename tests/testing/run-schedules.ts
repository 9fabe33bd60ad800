// Runs schedules of faults, and prints what came of them. It is a program, because the test runner tracks every promise
// and would make it three times as slow.
import { checkSchedule, newTally } from './fault-schedule.js';

const { first, count, ...options } = JSON.parse(process.argv[2]);
const tally = newTally();
const failures = [];
for (let seed = first; seed < first + count; seed++) {
  await checkSchedule(seed, tally, options).catch(({ message }) => failures.push({ seed, message }));
}
console.log(JSON.stringify({ tally, failures }));
