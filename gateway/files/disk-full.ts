import { constants } from 'node:os';

/** Whether a write failed for want of room, on the disk or in the system's quota for this user. */
export function isDiskFull(error: unknown): boolean {
  const { code, errno } = (error ?? {}) as NodeJS.ErrnoException;
  // Node gives EDQUOT only by its number.
  return code === 'ENOSPC' || (errno !== undefined && errno === -constants.errno.EDQUOT);
}
