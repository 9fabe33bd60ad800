import assert from 'node:assert/strict';
import { test } from 'node:test';
import { define, space, textSink } from '../testing/models.js';
import { Drawing, planDrawing } from './drawing.js';
import { formatText } from './format.js';

test("numbers are printed as C's printf prints them", () => {
  const cases = [
    ['1', 12, 5, '     1.00000'],
    ['?', 4, 5, '   ?'],
    ['2.5', 3, 0, '  2'],
    ['3.5', 3, 0, '  4'],
    ['-0.125', 1, 2, '-0.12'],
    ['0.375', 1, 2, '0.38'],
    ['1e22', 1, 1, '10000000000000000000000.0'],
    ['[1,?]', 1, 1, '[1.0, ?]'],
    ['', 3, 1, ' ""'],
  ];
  for (const [text, width, precision, printed] of cases) assert.equal(formatText(text, { width, precision }), printed);
});

function draw(dim, request, outputs = []) {
  const [leaf] = define(space(['0 1 {t}'], { dim, neighbors: dim.replace(/\d/g, '0') })).leaves;
  const sink = textSink();
  const drawing = new Drawing(planDrawing([leaf.space], { width: 2, precision: 0, ...request }), sink);
  for (const [ms, cell, value] of outputs) drawing.record(BigInt(ms * 1e6), cell, value);
  drawing.finish();
  return sink.text;
}

test('three dimensions are drawn as planes side by side', () => {
  const outputs = [
    [0, 1, 7],
    [0, 2, Number.NaN],
  ];
  const lines = [
    '      0 1       0 1 ',
    '    +----+    +----+',
    '   0|   ?|   0| 7  |',
    '    +----+    +----+',
    '',
    '',
  ];
  assert.equal(
    draw('(1,2,2)', { notPrintZero: true }, outputs),
    ['Line : 1 - Time: 00:00:00:000:0', ...lines].join('\n'),
  );
  assert.equal(draw('(1,2,2)', { plane: 2 }, outputs), '\n 7 0\n');
});

test('more dimensions are drawn as a list', () => {
  assert.match(draw('(1,1,1,2)', {}, [[0, 1, 7]]), /\n\t\(0,0,0,0\) = 0\n\t\(0,0,0,1\) = 7\n/);
});

test('grids come at each time of output, or at an interval until the last one is shown', () => {
  const outputs = [0, 30, 30, 250].map((time, value) => [time, 0, value]);
  const frames = (request) =>
    [...draw('(1,1)', request, outputs).matchAll(/:(\d+):0\n.*?\| (\d)\|/gs)].map(
      ([, time, value]) => `${time}=${value}`,
    );
  assert.deepEqual(frames({}), ['000=0', '030=2', '250=3']);
  assert.deepEqual(frames({ startTime: '50ms', timeInterval: '0:0:0:100' }), ['050=2', '150=2', '250=3']);
});
