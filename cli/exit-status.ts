/** By how a run ended. 130 is what a shell gives for Ctrl-C. */
export const EXIT_STATUS = { DONE: 0, ERROR: 1, ABORTED: 130 } as const;
