// Tells this package's code from that of users' models.
import { pathToFileURL } from 'node:url';

const OWN_FOLDER = new URL('../../', import.meta.url).href;

/** The examples are models like any other, though during development they lie in our folder. */
export const isOwnCode = (url: string): boolean =>
  url.startsWith(OWN_FOLDER) && !url.startsWith(`${OWN_FOLDER}examples/`);

/** Whether the call of `called` that is under way was made by a model, and not by Node or by us. */
// biome-ignore lint/complexity/noBannedTypes: a stack trace can be cut at any function.
export function isCalledByModel(called: Function): boolean {
  const { prepareStackTrace } = Error;
  const trace: { stack?: NodeJS.CallSite[] } = {};
  Error.prepareStackTrace = (_, sites) => sites;
  Error.captureStackTrace(trace, called);
  // Built-in functions, such as `map`, have no file.
  const file = trace.stack?.map((site) => site.getFileName()).find(Boolean);
  Error.prepareStackTrace = prepareStackTrace;
  if (!file || file.startsWith('node:')) return false;
  return !isOwnCode(file.startsWith('file:') ? file : pathToFileURL(file).href);
}
