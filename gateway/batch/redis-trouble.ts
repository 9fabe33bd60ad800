// What can go wrong with Redis without its connection breaking.
import type { Redis } from 'ioredis';
import { messageOf } from '../../schemas/problems.js';

/** Redis answers a command only when it has all of it, so sending may take this long for each byte, in milliseconds. */
const SENDING_TIME = 0.01;

/** Returns a function, to be called often, that gives the milliseconds for which Redis has owed an answer and sent nothing. */
export function silenceOf(redis: Redis): () => number {
  let heardAt = performance.now();
  let lookedAt = heardAt;
  let traffic = '';
  return () => {
    const now = performance.now();
    const { bytesRead, writableLength } = redis.stream;
    const isSending = writableLength > 0;
    const latest = `${bytesRead} ${isSending}`;
    // Time in which this process was busy or stopped is not Redis's.
    const wasAway = now - lookedAt > 2000;
    if (redis.commandQueue.length === 0 || redis.stream.destroyed || latest !== traffic || wasAway) heardAt = now;
    traffic = latest;
    lookedAt = now;
    return Math.max(0, now - heardAt - writableLength * SENDING_TIME);
  };
}

/** A transaction's own error says only that one of its commands was refused. */
function replyOf(error: unknown): string {
  const { previousErrors } = (error ?? {}) as { previousErrors?: unknown[] };
  return messageOf(previousErrors?.[0] ?? error);
}

const REFUSALS: [RegExp, string][] = [
  [/\bOOM\b/, 'is full. Raise its maxmemory, or log less'],
  [/\bREADONLY\b/, 'is a replica, which takes no writes'],
  [/\bMISCONF\b/, 'takes no writes, because it cannot save to its disk'],
  [/\b(LOADING|BUSY|MASTERDOWN|NOREPLICAS)\b/, 'is not ready'],
];

/** For an error by which Redis refuses for now, words that continue a sentence about it. Its codes are the protocol's. */
export function refusalIn(error: unknown): string | undefined {
  const reply = replyOf(error);
  const words = REFUSALS.find(([code]) => code.test(reply))?.[1];
  return words && `${words} (${reply.replace(/\.?( script: .*|$)/s, '')}).`;
}
