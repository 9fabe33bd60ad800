import { backUp } from '../../gateway/server/backup/back-up.js';
import { formatProblem } from '../../schemas/problems.js';
import { tell } from '../terminal.js';

export async function main(folder: string, { data }: { data: string }): Promise<number> {
  const { frameworks, files } = await backUp(data, folder, (problem) => tell(formatProblem(problem)));
  console.log(`Backed up to ${folder}. Frameworks: ${frameworks}. Files: ${files.length}.`);
  return 0;
}
