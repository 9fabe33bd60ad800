import type { Tag } from '../../../schemas/tag.js';
import type { Time } from '../../../schemas/time.js';
import type { PortValue } from '../../kit/engine.js';
import type { CellWatcher } from '../cells/cell-space.js';
import { formatClock } from '../clock.js';
import type { SpaceComponent } from '../model/definition.js';
import type { CellHistories } from './cell-history.js';
import { Drawing, type DrawingPlan } from './drawing.js';
import { DEFAULT_FORMAT, formatText, type NumberFormat } from './format.js';
import { MESSAGE_TYPES, MessageLog } from './message-log.js';
import type { TextSink } from './sink.js';

export interface Recording {
  out?: TextSink;
  log?: TextSink;
  /** Letters of `MESSAGE_TYPES`. */
  logTypes?: string;
  format?: NumberFormat;
  grids?: { sink: TextSink; plan: DrawingPlan };
  histories?: CellHistories;
  /** Sees each output of `top`. The step counts the rounds at its time. */
  onOutput?(tag: Tag, event: PortValue): void;
}

/** Everything that a run writes: the `.out` file, the log, DrawLog's grids and the report's cell histories. */
export class Recorder {
  readonly log?: MessageLog;
  readonly histories?: CellHistories;
  readonly #format: NumberFormat;
  readonly #drawing?: Drawing;

  constructor(private readonly recording: Recording) {
    const { log, logTypes = MESSAGE_TYPES, format = DEFAULT_FORMAT, grids } = recording;
    this.#format = format;
    this.histories = recording.histories;
    this.log = log && new MessageLog(log, logTypes, format);
    this.#drawing = grids && new Drawing(grids.plan, grids.sink);
  }

  output(time: Time, { port, value }: PortValue, step = 0): void {
    this.recording.onOutput?.({ time, step }, { port, value });
    this.recording.out?.write(`${formatClock(time)} ${port} ${formatText(value, this.#format)}\n`);
  }

  cellWatcher(model: SpaceComponent): CellWatcher | undefined {
    const log = this.log?.cellWatcher(model);
    const drawing = this.#drawing;
    if (drawing?.plan.space !== model.space) return log;
    return (time, cell, port, value) => {
      log?.(time, cell, port, value);
      if (port === drawing.plan.port) drawing.record(time, cell, value);
    };
  }

  get #sinks(): TextSink[] {
    const { out, log, grids } = this.recording;
    return [out, log, grids?.sink].filter((sink) => sink !== undefined);
  }

  flush(): void {
    for (const sink of this.#sinks) sink.flush();
  }

  close(): void {
    this.#drawing?.finish();
    this.histories?.close();
    for (const sink of this.#sinks) sink.close();
  }
}
