import { mkdir, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Domain, ModelError, Refusal } from '../../schemas/domain.js';
import { InputError, messageOf } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';
import { domainError, protocolError, type RunError } from '../time/time-manager.js';
import { ConnectionError } from '../transport/connection-error.js';
import type { RemoteDomain } from '../transport/remote-domain.js';

/** A domain as one run sees it. */
export interface Participant {
  uri: string;
  domain: Domain & { readonly transport?: string };
  /** Resolves if the domain goes away, to the rest of a sentence about it. Without this, a watchdog asks. */
  lost?: Promise<string>;
  /** After a normal end: puts the domain's own results with the run's. */
  collect?(): Promise<void>;
  /** Lets go of connections and processes. */
  close?(): Promise<void>;
}

/** A domain that somebody else started. Its results are saved in `folder`. */
export function remoteParticipant(uri: string, domain: RemoteDomain, folder?: string): Participant {
  return {
    uri,
    domain,
    async collect() {
      const results = folder && (await domain.results());
      if (!results) return;
      const ending = /zip|xml|json/.exec(results.type)?.[0] ?? 'txt';
      await mkdir(folder, { recursive: true });
      await writeFile(path.join(folder, `results.${ending}`), results.bytes);
    },
    close: async () => domain.disconnect(),
  };
}

/** Words a failed call to a domain for the user. `blame` makes the error for one that has gone. */
export async function explain(
  { uri, lost }: Participant,
  time: Time | undefined,
  error: unknown,
  blame = (what: string): RunError => domainError(uri, time, what),
): Promise<RunError> {
  if (error instanceof ModelError) return domainError(uri, error.time ?? time, `reported an error: ${error.message}`);
  if (error instanceof Refusal) return domainError(uri, time, `refused a request: ${error.message}`);
  if (error instanceof InputError) {
    return protocolError(uri, time, `in its reply, ${error.problems.map(({ message }) => message).join(' ')}`);
  }
  if (!(error instanceof ConnectionError)) return domainError(uri, time, `failed: ${messageOf(error)}`);
  // A dying process drops its connections a moment before its exit is known, and the exit says more.
  const cause = lost && (await Promise.race([lost, sleep(1000, undefined, { ref: false })]));
  return blame(cause || error.message);
}
