import { registry } from '../../domains/registry.js';
import { type ResumeOptions, resumeRun } from '../../gateway/launch/resume.js';
import { followRun } from '../follow-run.js';
import { printable } from '../terminal.js';

export function main(folder: string, options: ResumeOptions): Promise<number> {
  return followRun(folder, async (settings) => {
    const summary = await resumeRun(folder, registry, { ...options, ...settings });
    if (!summary) console.log(printable(`The run in ${folder} is DONE already.`));
    return summary;
  });
}
