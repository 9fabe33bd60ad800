// Makes one run in a process of its own, as `rise run` would, and prints what it measured.
import { type RunOptions, run, type Summary, toSeconds } from 'rise-gateway';

export interface RunToMeasure {
  configuration: string;
  options: Pick<RunOptions, 'out' | 'report' | 'profile' | 'transport' | 'journal'>;
  /** The clocks are read at the first event of each of these simulated seconds. */
  marks: number[];
  /** Collects garbage at each mark, so that `heapBytes` is what the run still holds. It spoils the timing. */
  collect?: boolean;
}

export interface RunMeasurements {
  summary: Summary;
  readings: { seconds: number; peakBytes: number; heapBytes: number }[];
}

const { configuration, options, marks, collect }: RunToMeasure = JSON.parse(process.argv[2]);
const readings: RunMeasurements['readings'] = [];
const summary = await run(configuration, {
  ...options,
  onEvent({ time }) {
    while (toSeconds(time) >= marks[readings.length]) {
      const peakBytes = process.resourceUsage().maxRSS * 1024;
      if (collect) gc?.();
      readings.push({ seconds: performance.now() / 1000, peakBytes, heapBytes: process.memoryUsage().heapUsed });
    }
  },
});
if (summary.status !== 'DONE') throw new Error(summary.error?.message);
console.log(JSON.stringify({ summary, readings } satisfies RunMeasurements));
