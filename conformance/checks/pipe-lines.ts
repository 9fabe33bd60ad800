// One line to a program on a pipe, and one back.
import { quote } from '../../schemas/problems.js';
import type { CaseContext } from '../case-context.js';
import { Failure } from '../failure.js';
import type { RawPipe } from '../subjects/raw-pipe.js';

export const isTime = (value: unknown): value is string => typeof value === 'string' && /^\d{1,60}$/.test(value);

export const ending = async ({ child }: RawPipe): Promise<string> => `it ${await child.ended}.${child.log.tail}`;

export class StrayLine extends Failure {}

export function objectIn(line: string): Record<string, unknown> {
  try {
    if (line.startsWith('{')) return JSON.parse(line);
  } catch {
    // It is reported below, like any other text.
  }
  const detail = 'Standard output is for replies alone, one to a line. Print anything else to standard error.';
  throw new StrayLine('one JSON object', quote(line), { clause: '7.1', detail });
}

export interface ReplyLine {
  line: string;
  reply: Record<string, unknown>;
}

/** The reply may be an error. */
export async function exchange(
  context: CaseContext,
  pipe: RawPipe,
  request: { op: string; [key: string]: unknown },
): Promise<ReplyLine> {
  const line = await context.wait(pipe.call(request));
  if (line === undefined) throw new Failure(`a reply to "${request.op}"`, await ending(pipe), { clause: '7.1' });
  return { line, reply: objectIn(line) };
}
