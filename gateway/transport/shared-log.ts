// What the domains of one process print, parted again. The process prints a mark before the words of another member.
import { DebugLog } from '../../domains/kit/child-process.js';

const MARK = /\0rise:(\d+)\0/;
/** The end of a chunk that may be the start of a mark. */
const CUT_MARK = /\0(r(i(s(e(:\d{0,9})?)?)?)?)?$/;

export const markOf = (member: number): string => `\0rise:${member}\0`;

export class SharedLog {
  private readonly logs = new Map<number, DebugLog>();
  private current = 0;
  private held = '';

  /** `whole` is the log of the process. It goes on getting everything, without the marks. */
  constructor(whole: DebugLog) {
    whole.filter = (chunk) => this.part(chunk);
  }

  of(member: number): DebugLog {
    const log = this.logs.get(member) ?? new DebugLog();
    this.logs.set(member, log);
    return log;
  }

  close(): void {
    if (this.held) this.of(this.current).write(Buffer.from(this.held, 'latin1'));
    this.held = '';
    for (const log of this.logs.values()) log.close();
  }

  private part(chunk: Buffer): Buffer {
    // Latin-1 keeps every byte as it is. Texts and members' numbers take turns in `pieces`.
    const pieces = (this.held + chunk.toString('latin1')).split(MARK);
    const last = pieces.pop() as string;
    this.held = CUT_MARK.exec(last)?.[0] ?? '';
    pieces.push(last.slice(0, last.length - this.held.length));
    const texts: Buffer[] = [];
    for (const [index, piece] of pieces.entries()) {
      if (index % 2 === 1) this.current = Number(piece);
      else if (piece) {
        texts.push(Buffer.from(piece, 'latin1'));
        this.of(this.current).write(texts[texts.length - 1]);
      }
    }
    return Buffer.concat(texts);
  }
}
