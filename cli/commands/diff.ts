import { compareEvents, type EventPlace } from '../../gateway/launch/compare-events.js';
import { quote } from '../../schemas/problems.js';
import { count, printable } from '../terminal.js';

function describe({ file, found }: EventPlace): string {
  if (!found) return `${file}: no more events`;
  const [time, step, from, fromPort, to, toPort, value] = found.row;
  const ends = `${from ? `${from}.${fromPort}` : '(inserted)'} -> ${to ? `${to}.${toPort}` : '(output)'}`;
  return `${file}:${found.line}: ${time} step ${step}, ${ends}, ${quote(value)}`;
}

export async function main(first: string, second: string): Promise<number> {
  const { same, difference } = await compareEvents(first, second);
  if (!difference) {
    console.log(`The runs have the same ${count(same, 'event')}.`);
    return 0;
  }
  const lines = [`The runs differ after ${count(same, 'event')}:`, ...difference.map(describe)];
  console.log(printable(lines.join('\n  ')));
  return 1;
}
