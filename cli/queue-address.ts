import { InputError } from '../schemas/problems.js';

/** The value of `--queue`, with the password of RISE_QUEUE_PASSWORD unless it has one of its own. */
export function queueAddress(text: string): string {
  if (!/^rediss?:\/\//.test(text) || !URL.canParse(text)) {
    throw new InputError('--queue needs the address of a Redis server, as in redis://127.0.0.1:6379.');
  }
  const url = new URL(text);
  url.password ||= encodeURIComponent(process.env.RISE_QUEUE_PASSWORD ?? '');
  return url.href;
}
