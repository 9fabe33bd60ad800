import assert from 'node:assert/strict';
import { test } from 'node:test';
import { LeadWindow } from './lead-window.js';

/** The leads of a domain in which `streak` steps stand before each rollback, where it has a lead. */
function leadsOf(window, streak, grants) {
  return Array.from({ length: grants }, () => {
    const steps = window.take();
    const committed = Math.min(steps, streak);
    window.note({ committed, undone: steps - committed, held: 0 });
    return steps;
  });
}

test('the lead settles at one and a half times the steps that stand, and stays within its limit', () => {
  assert.ok(Math.abs(leadsOf(new LeadWindow(), 200, 60).at(-1) - 300) <= 1);
  assert.equal(leadsOf(new LeadWindow(), Infinity, 60).at(-1), 4096);
});

test('a domain that has nothing to run ahead with is seldom given a lead', () => {
  const window = new LeadWindow();
  const leads = Array.from({ length: 10_000 }, () => {
    window.note({ committed: 0, undone: 0, held: 0 });
    return window.take();
  });
  assert.ok(leads.filter(Boolean).length < 1000);
});

test('where nothing stands there is hardly ever a lead, but it returns when things change', () => {
  const window = new LeadWindow();
  assert.ok(leadsOf(window, 0, 10_000).filter(Boolean).length < 30);
  assert.ok(leadsOf(window, 200, 1100).at(-1) > 200);
});
