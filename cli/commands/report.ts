import { registry } from '../../domains/registry.js';
import { rebuildReport } from '../../gateway/launch/rebuild-report.js';
import { printable, tell } from '../terminal.js';

export async function main(folder: string, { out }: { out?: string }): Promise<number> {
  const file = await rebuildReport(folder, { registry, out, onWarning: (message) => tell(`warning: ${message}`) });
  console.log(printable(`The report is ${file}`));
  return 0;
}
