/** A domain could not be reached, or went away. The message continues a sentence about the domain. */
export class ConnectionError extends Error {
  override readonly name = 'ConnectionError';
}
