// The three numbers that a `Waker` shares with its thread.

/** UTF-8 never holds this byte, so it can be told from what a child writes, even in the middle of a line. */
export const WAKE_BYTE = 0xff;

/** The place of the number of the read that is under way, which is above zero, or else of one of the three below. */
export const READ = 0;
export const IDLE = 0;
export const WAKING = -1;
export const WOKEN = -2;

/** The place of the descriptor that wakes that read. */
export const PIPE = 1;

/** The place of what the thread is doing. */
export const THREAD = 2;
export const UNBORN = 0;
export const WATCHING = 1;
export const ASLEEP = 2;
