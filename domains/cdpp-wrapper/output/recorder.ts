import type { Tag } from '../../../schemas/tag.js';
import type { Time } from '../../../schemas/time.js';
import type { PortValue } from '../../kit/engine.js';
import type { CellWatcher } from '../cells/cell-space.js';
import { formatClock } from '../clock.js';
import type { SpaceComponent } from '../model/definition.js';
import type { CellHistories } from './cell-history.js';
import { Drawing, type DrawingPlan, type DrawingState } from './drawing.js';
import { DEFAULT_FORMAT, formatText, type NumberFormat } from './format.js';
import type { FrameBufferState } from './frame-buffer.js';
import { MESSAGE_TYPES, MessageLog } from './message-log.js';
import { deferred, type Effect, type TextSink } from './sink.js';

export interface Recording {
  out?: TextSink;
  log?: TextSink;
  /** Letters of `MESSAGE_TYPES`. */
  logTypes?: string;
  format?: NumberFormat;
  grids?: { sink: TextSink; plan: DrawingPlan };
  histories?: CellHistories;
  /** A partition's record of its rounds. */
  trace?: TextSink;
  /** For a model that may run ahead. The histories are given it when they are made. */
  effect?: Effect;
  /** Sees each output of `top`. The step counts the rounds at its time. */
  onOutput?(tag: Tag, event: PortValue): void;
}

interface RecorderState {
  drawing?: DrawingState;
  histories?: FrameBufferState[];
}

/** Everything that a run writes: the `.out` file, the log, DrawLog's grids and the report's cell histories. */
export class Recorder {
  readonly log?: MessageLog;
  readonly histories?: CellHistories;
  readonly trace?: TextSink;
  readonly #out?: TextSink;
  readonly #format: NumberFormat;
  readonly #drawing?: Drawing;

  constructor(private readonly recording: Recording) {
    const { out, log, trace, logTypes = MESSAGE_TYPES, format = DEFAULT_FORMAT, grids, effect } = recording;
    this.#format = format;
    this.histories = recording.histories;
    this.#out = out && deferred(out, effect);
    this.trace = trace && deferred(trace, effect);
    this.log = log && new MessageLog(deferred(log, effect), logTypes, format);
    this.#drawing = grids && new Drawing(grids.plan, grids.sink);
  }

  output(time: Time, { port, value }: PortValue, step = 0): void {
    this.recording.onOutput?.({ time, step }, { port, value });
    this.#out?.write(`${formatClock(time)} ${port} ${formatText(value, this.#format)}\n`);
  }

  cellWatcher(model: SpaceComponent): CellWatcher | undefined {
    const log = this.log?.cellWatcher(model);
    const drawing = this.#drawing;
    if (drawing?.plan.space !== model.space) return log;
    const { effect } = this.recording;
    const record: Drawing['record'] = effect
      ? (time, cell, value) => effect(() => drawing.record(time, cell, value))
      : drawing.record.bind(drawing);
    return (time, cell, port, value) => {
      log?.(time, cell, port, value);
      if (port === drawing.plan.port) record(time, cell, value);
    };
  }

  get #sinks(): TextSink[] {
    const { out, log, trace, grids } = this.recording;
    return [out, log, trace, grids?.sink].filter((sink) => sink !== undefined);
  }

  flush(): void {
    for (const sink of this.#sinks) sink.flush();
  }

  /** Writes out what is buffered, and gives what it remembers besides. That holds only until the next step. */
  save(): RecorderState {
    this.flush();
    return { drawing: this.#drawing?.save(), histories: this.histories?.save() };
  }

  restore({ drawing, histories }: RecorderState = {}): void {
    if ((this.#drawing && !drawing) || (this.histories && !histories))
      throw new Error('the state was saved by a run that recorded less than this one does.');
    for (const sink of this.#sinks) sink.resume?.();
    if (drawing) this.#drawing?.restore(drawing);
    if (histories) this.histories?.restore(histories);
  }

  close(): void {
    this.#drawing?.finish();
    this.histories?.close();
    for (const sink of this.#sinks) sink.close();
  }
}
