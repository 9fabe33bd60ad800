import assert from 'node:assert/strict';
import { test } from 'node:test';
import { LeadTrials } from './lead-trials.js';

/** A run of two domains whose grants take a millisecond each. `spend` gives the share of some grants that had leads. */
function imaginedRun() {
  let wall = 0;
  let time = 0n;
  const trials = new LeadTrials(() => wall);
  return (grants, { withLeads, without }) => {
    let led = 0;
    for (let grant = 0; grant < grants; grant++) {
      led += Number(trials.allowsLeads);
      time += trials.allowsLeads ? withLeads : without;
      wall++;
      trials.noteGrant(time, 2);
    }
    return led / grants;
  };
}

test('a run keeps to the way in which simulated time passes faster, and follows when that changes', () => {
  const spend = imaginedRun();
  assert.ok(spend(50_000, { withLeads: 11n, without: 10n }) > 0.95);
  assert.ok(spend(50_000, { withLeads: 10n, without: 11n }) < 0.15);
  assert.ok(spend(50_000, { withLeads: 11n, without: 10n }) > 0.85);
});

test('a run of a few hundred grants makes no trial', () => {
  assert.equal(imaginedRun()(500, { withLeads: 1n, without: 2n }), 1);
});
