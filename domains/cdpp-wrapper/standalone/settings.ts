import type { Summary } from '../../../gateway/run/summary.js';
import type { Time } from '../../../schemas/time.js';
import type { Recorder } from '../output/recorder.js';

/** For a model that runs by itself, in one piece or in partitions. */
export interface ModelRunSettings {
  until?: Time;
  seed: number;
  maxSteps: number;
  tolerance?: number;
  /** Without one, ties are parallel, and the first that could matter is warned of. */
  ties?: 'parallel' | 'classic';
  recorder: Recorder;
  warn(message: string): void;
  onError(message: string): void;
  /** Called once the model is set up. Until then Ctrl-C must end the process, as a constructor may never return. */
  listenForInterruption(): AbortSignal;
}

/** How far such a run has come. */
export interface ModelRunState extends Pick<Summary, 'status' | 'requests' | 'error'> {
  time: Time;
  rounds: number;
  /** Those on the output ports of `top`. */
  events: number;
}
