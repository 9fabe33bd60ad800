import { followRun } from '../follow-run.js';
import { type ResumeOptions, resumeRun } from '../launch/resume.js';
import { printable } from '../terminal.js';

export function main(folder: string, options: ResumeOptions): Promise<number> {
  return followRun(folder, async (settings) => {
    const summary = await resumeRun(folder, { ...options, ...settings });
    if (!summary) console.log(printable(`The run in ${folder} is DONE already.`));
    return summary;
  });
}
