// The Kafka client wraps what went wrong in errors that say only which call failed.

interface Cause extends Error {
  code?: string;
  /** The name of an error of Kafka's protocol. */
  apiId?: string;
  canRetry?: boolean;
  errors?: unknown[];
}

const ADVICE = 'Check its line in the file for --credentials.';

/** An error and all that it wraps, the innermost last. */
function causesOf(error: unknown): Cause[] {
  if (!(error instanceof Error)) return [];
  return [error, ...[error.cause, ...((error as Cause).errors ?? [])].flatMap(causesOf)];
}

const isAboutAccess = ({ code = '', apiId = '', message }: Cause): boolean =>
  /AUTHENTICATION|AUTHORIZATION|SASL|CERT|ERR_(TLS|SSL|OSSL)|UNABLE_TO_/.test(code + apiId) ||
  message.startsWith('TLS handshake failed');

/** Whether another attempt could only fail in the same way. A `RangeError` says that records are gone. */
export const isFinal = (error: unknown): boolean =>
  error instanceof RangeError ||
  causesOf(error).some(({ apiId, canRetry, code }) => (apiId && canRetry === false) || code?.includes('UNSUPPORTED'));

/** At the first attempt: nothing listens there, or it will not let us in. Later that may pass, as a broker restarts. */
export const isUnreachable = (error: unknown): boolean =>
  causesOf(error).some((cause) => isAboutAccess(cause) || /^E[A-Z_]+$/.test(cause.code ?? ''));

export function reasonOf(error: unknown): string {
  const causes = causesOf(error);
  const text = (causes.at(-1)?.message ?? String(error)).replace(/\.?$/, '.');
  if (causes.some(isAboutAccess)) return `${text} ${ADVICE}`;
  const isShutOut = /connection closed|ECONNRESET/i.test(text);
  return isShutOut ? `${text} If it wants TLS or SASL, give --credentials.` : text;
}
