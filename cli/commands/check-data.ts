import { checkData } from '../../gateway/server/repair/check-data.js';
import { EXIT_STATUS } from '../exit-status.js';
import { count, printable } from '../terminal.js';

export async function main(data: string, { repair = false }: { repair?: boolean }): Promise<number> {
  const { frameworks, found, repaired } = await checkData(data, repair, (finding) => {
    const when = finding.repair && !repair ? 'With --repair: ' : '';
    console.log(printable(`${finding.file}: ${finding.fault}\n  ${when}${finding.remedy}`));
  });
  console.log(`${count(frameworks, 'framework')}, ${count(found, 'fault')}${repair ? `, ${repaired} repaired` : ''}.`);
  return found === repaired ? EXIT_STATUS.DONE : EXIT_STATUS.ERROR;
}
