// What a lock file says of the process that holds it.
import { readFileSync, readlinkSync } from 'node:fs';
import { hostname, uptime } from 'node:os';

export interface Holder {
  /** Its id, and when it began where the system shows that. Release 0.1.0 wrote only this. */
  identity: string;
  host?: string;
  /** Differs between machines, and after each boot. */
  system?: string;
  /** Differs between containers, which number their processes apart. */
  namespace?: string;
}

/** Tells a process from a later one with its id, where the system shows when it began. Nothing if it is dead. */
function identityOf(pid: number): string | undefined {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, 'utf8')
      .replace(/^.*\) /s, '')
      .split(' ');
    return fields[0] === 'Z' ? undefined : `${pid} ${fields[19]}`;
  } catch {
    try {
      return pid > 0 && process.kill(pid, 0) ? `${pid}` : undefined;
    } catch {
      return undefined;
    }
  }
}

function ifShown(read: () => string): string | undefined {
  try {
    return read().trim();
  } catch {
    return undefined;
  }
}

export const thisProcess = (): Required<Holder> => ({
  identity: identityOf(process.pid) ?? '',
  host: hostname(),
  system: ifShown(() => readFileSync('/proc/sys/kernel/random/boot_id', 'utf8')) ?? hostname(),
  namespace: ifShown(() => readlinkSync('/proc/self/ns/pid')) ?? '',
});

export const writeHolder = ({ identity, host, system, namespace }: Holder): string =>
  [identity, host, system, namespace].join('\n');

export function readHolder(text: string): Holder {
  const [identity, host, system, namespace] = text.split('\n');
  return { identity, host, system, namespace };
}

export const isOnThisSystem = ({ system }: Holder): boolean => system === undefined || system === thisProcess().system;

/** Whether its id means here what it means to itself. */
export const isInSight = (holder: Holder): boolean =>
  isOnThisSystem(holder) && (holder.namespace === undefined || holder.namespace === thisProcess().namespace);

/** Whether it ran on this host, and was last heard of before the system was started. */
export const wasBeforeBoot = ({ host }: Holder, heardAt = Infinity): boolean =>
  host === hostname() && heardAt < Date.now() - uptime() * 1000;

export const isRunning = ({ identity }: Holder): boolean => identityOf(Number.parseInt(identity, 10)) === identity;

export function describeHolder(holder: Holder): string {
  const pid = Number.parseInt(holder.identity, 10);
  if (Number.isNaN(pid)) return 'another process';
  if (isInSight(holder)) return `process ${pid}`;
  return `process ${pid} ${isOnThisSystem(holder) ? 'in another container' : 'on another machine'} (${holder.host})`;
}
