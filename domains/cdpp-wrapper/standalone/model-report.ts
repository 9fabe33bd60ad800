// `rise cdpp --report`: the report of a model that runs by itself.
import path from 'node:path';
import { EventDigest } from '../../../gateway/web/event-digest.js';
import { reportOf } from '../../../gateway/web/report.js';
import type { ShownSummary } from '../../../gateway/web/report-data.js';
import { describeProblem, type Problem } from '../../../schemas/problems.js';
import type { ModelDefinition } from '../model/definition.js';
import { CellHistories } from '../output/cell-history.js';
import { readPalettes } from '../output/palette.js';
import type { Recording } from '../output/recorder.js';

const MOST_WARNINGS = 100;

export class ModelReport {
  /** What the model's recorder must be given. */
  readonly recording: Required<Pick<Recording, 'histories' | 'onOutput'>>;
  /** Those about its palettes. */
  readonly problems: Problem[];
  private readonly warnings: string[];
  private readonly digest = new EventDigest();
  private readonly started = performance.now();
  private readonly name: string;

  constructor({ leaves, warnings }: ModelDefinition, file: string) {
    const found = readPalettes(leaves, file, '.');
    this.name = path.win32.parse(file).name;
    this.problems = found.warnings;
    this.warnings = [...warnings, ...found.warnings].map(describeProblem);
    this.recording = {
      histories: new CellHistories(leaves, { palettes: found.palettes }),
      onOutput: ({ time, step }, { port, value }) =>
        this.digest.add({ time, step, from: this.name, fromPort: port, value }),
    };
  }

  warn(message: string): void {
    if (this.warnings.length < MOST_WARNINGS) this.warnings.push(message);
  }

  html(summary: ShownSummary): string {
    const { name, digest, warnings } = this;
    return reportOf({
      title: name,
      digest,
      links: [],
      summary: { ...summary, warnings, seconds: (performance.now() - this.started) / 1000 },
      domains: [{ uri: name, type: 'DCDpp' }],
      films: this.recording.histories.finish().map((history) => ({ ...history, domain: name })),
    });
  }
}
