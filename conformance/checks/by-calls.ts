import type { Case } from '../case.js';
import { CaseContext } from '../case-context.js';
import { asFailure, NotOffered } from '../failure.js';

const REMARK = 'The case passed with the grants of the program, and then failed with "output" and "transition".';

/** A program that runs its own grants must still answer the four calls, so a case of the exact profile tries both. */
export const alsoByCalls = (one: Case): Case => ({
  ...one,
  async check(context) {
    await one.check(context);
    const subject = context.suite.subject.byCalls?.();
    if (!subject) return;
    await context.close();
    const again = new CaseContext({ ...context.suite, subject, memory: new Map() });
    try {
      await one.check(again).finally(() => again.close());
    } catch (error) {
      // The four calls have no promise of quiet.
      if (error instanceof NotOffered) return;
      context.messages = again.messages;
      const failure = asFailure(error);
      failure.notes.detail = [REMARK, failure.notes.detail ?? []].flat().join('\n');
      throw failure;
    }
  },
});
