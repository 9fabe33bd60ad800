// A lock that holds between processes, containers and machines, and that a dead holder does not keep.
import { spawnSync } from 'node:child_process';
import {
  closeSync,
  existsSync,
  fstatSync,
  futimesSync,
  lstatSync,
  openSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../schemas/problems.js';
import { isDiskFull } from './disk-full.js';
import {
  describeHolder,
  type Holder,
  isInSight,
  isOnThisSystem,
  isRunning,
  readHolder,
  thisProcess,
  wasBeforeBoot,
  writeHolder,
} from './lock-holder.js';

/** A holder touches its file this often, in milliseconds. */
const BEAT_PERIOD = 1000;
/** A holder that nothing else vouches for is dead once it has missed this many beats. */
const BEATS_MISSED = 10;

export interface LockOptions {
  /** Words the error, given a phrase such as "process 12". */
  refusal(holder: string): string;
  /** Another has the lock now, because this process seemed dead or its file was removed. */
  onLost?(): void;
}

const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

/**
 * Node has no call for the system's own lock, so the program `flock` takes it. The lock belongs to the open file, and
 * so stays ours until we close that or die. `unknown`: the program is missing, or the file system has no locks.
 */
function lockInSystem(descriptor: number): 'ours' | 'theirs' | 'unknown' {
  const { status, stderr } = spawnSync('flock', ['-n', '3'], { stdio: ['ignore', 'ignore', 'pipe', descriptor] });
  if (status === 0) return 'ours';
  return status === 1 && stderr.length === 0 ? 'theirs' : 'unknown';
}

function openLock(file: string): { descriptor: number; isNew: boolean } | undefined {
  try {
    return { descriptor: openSync(file, 'wx'), isNew: true };
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
  try {
    // NFS locks only a file that is open for writing.
    return { descriptor: openSync(file, 'r+'), isNew: false };
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') return { descriptor: openSync(file, 'r'), isNew: false };
    // Its holder has let go just now, or it is a link that leads nowhere.
    if (lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink()) rmSync(file);
    return undefined;
  }
}

/** Whether the name still leads to the file that was opened. */
function isAt(file: string, descriptor: number): boolean {
  try {
    return statSync(file, { bigint: true }).ino === fstatSync(descriptor, { bigint: true }).ino;
  } catch (error) {
    // NFS says the second of an open file that another machine has removed.
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ESTALE') return false;
    throw error;
  }
}

/** Only a file that is opened anew shows what another machine has done to it. */
function lastBeatOf(file: string): number | undefined {
  try {
    const descriptor = openSync(file, 'r');
    const { mtimeMs } = fstatSync(descriptor);
    closeSync(descriptor);
    return mtimeMs;
  } catch {
    return undefined;
  }
}

/** It looks for a change and not at the time, since two machines' clocks may differ. */
async function isBeating(file: string): Promise<boolean> {
  const first = lastBeatOf(file);
  for (let missed = 0; missed < BEATS_MISSED; missed++) {
    await sleep(BEAT_PERIOD);
    const beat = lastBeatOf(file);
    if (beat !== first) return beat !== undefined;
  }
  return false;
}

async function isAlive(holder: Holder, file: string, hasSystemLock: boolean): Promise<boolean> {
  // On a full disk, a holder cannot say who it is.
  if (!holder.identity) return hasSystemLock ? false : isBeating(file);
  if (isInSight(holder)) return isRunning(holder);
  if (hasSystemLock && wasBeforeBoot(holder, lastBeatOf(file))) return false;
  // Some shared file systems keep each machine's locks to itself.
  return hasSystemLock && isOnThisSystem(holder) ? false : isBeating(file);
}

function hold(file: string, descriptor: number, { onLost }: LockOptions): () => void {
  try {
    writeFileSync(descriptor, writeHolder(thisProcess()));
  } catch (error) {
    // A server must start on a full disk, so that something can be deleted.
    if (!isDiskFull(error)) throw error;
  }
  const beat = (): void => {
    try {
      if (isAt(file, descriptor)) futimesSync(descriptor, new Date(), new Date());
      else if (existsSync(file)) onLost?.();
    } catch {
      // The file is out of reach, and the next beat tries again.
    }
  };
  const timer = setInterval(beat, BEAT_PERIOD).unref();
  let isHeld = true;
  return () => {
    if (!isHeld) return;
    isHeld = false;
    clearInterval(timer);
    try {
      if (isAt(file, descriptor)) rmSync(file, { force: true });
    } finally {
      closeSync(descriptor);
    }
  };
}

/** Keeps others away from a file's folder, and resolves to the function that lets go. */
export async function takeLock(file: string, options: LockOptions): Promise<() => void> {
  for (;;) {
    const opened = openLock(file);
    if (!opened) continue;
    const { descriptor, isNew } = opened;
    let release: (() => void) | undefined;
    try {
      const lock = lockInSystem(descriptor);
      const holder = readHolder(isNew ? '' : readFileSync(descriptor, 'utf8'));
      if (lock === 'theirs' || (!isNew && (await isAlive(holder, file, lock === 'ours')))) {
        throw new InputError(options.refusal(describeHolder(holder)));
      }
      if (!isAt(file, descriptor)) continue;
      if (isNew) release = hold(file, descriptor, options);
      else rmSync(file, { force: true });
    } finally {
      if (!release) closeSync(descriptor);
    }
    if (release) return release;
  }
}
