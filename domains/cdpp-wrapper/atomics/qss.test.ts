import assert from 'node:assert/strict';
import { test } from 'node:test';
import { run } from '../testing/models.js';

test("each integrator follows x' = -x within its quantum, and a higher order takes fewer steps", () => {
  const steps = [1, 2, 3].map((order) => {
    const model = `[top] components : x@QSS${order} out : out link : out@x in@x link : out@x out
      [x] x0 : 1 gain : -1 dQRel : 0 dQMin : 0.001`;
    const { outputs } = run(model, { until: 4000 });
    for (const output of outputs) {
      const [time, , tuple] = output.split(' ');
      assert.ok(Math.abs(JSON.parse(tuple)[0] - Math.exp(-time / 1000)) <= 0.001, `QSS${order}: ${output}`);
    }
    assert.ok(Number.parseFloat(outputs.at(-1)) > 2500);
    return outputs.length;
  });
  assert.ok(steps[0] > 5 * steps[1] && steps[1] > steps[2], String(steps));
});
