import { Drawing, type DrawingPlan } from '../output/drawing.js';
import { readCellOutputs } from '../output/read-log.js';
import type { TextSink } from '../output/sink.js';

/** Draws a log, or standard input, as text grids. Resolves to the number of cells' outputs that it held. */
export async function drawLog(log: string | undefined, plan: DrawingPlan, sink: TextSink): Promise<number> {
  const drawing = new Drawing(plan, sink);
  let outputs = 0;
  for await (const { time, cell, value } of readCellOutputs(log, plan)) {
    drawing.record(time, cell, value);
    outputs++;
  }
  drawing.finish();
  return outputs;
}
