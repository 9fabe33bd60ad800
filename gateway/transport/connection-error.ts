/** A domain could not be reached, or went away. The message continues a sentence about the domain. */
export class ConnectionError extends Error {
  override readonly name = 'ConnectionError';

  /** `isDown` says that nothing answers at its address. */
  constructor(
    message: string,
    readonly isDown = false,
  ) {
    super(message);
  }
}

/** The statuses that ask for a request to be tried again, or come from a proxy that lost it. */
export const BUSY: readonly number[] = [429, 502, 503, 504];
