// The console's only way to the server: the API that every other client has.
import { InputError, type Problem } from '../../../../schemas/problems.js';
import type { Outline } from '../../report-data.js';

export interface Account {
  name: string;
  admin: boolean;
  mayRunCode: boolean;
  disabled?: boolean;
  mayRunSandboxed?: boolean;
}

export interface FrameworkSummary {
  name: string;
  service: string;
  workspace: string;
  uri: string;
  status: string;
  startedAt?: string;
  endedAt?: string;
}

export interface StoredFile {
  name: string;
  size: number;
}

export interface Framework extends FrameworkSummary, Pick<Outline, 'domains' | 'links'> {
  error?: string;
  problems?: Problem[];
  files: StoredFile[];
  results: StoredFile[];
}

export class ApiError extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

export const WORKSPACES = '/cdpp/sim/workspaces';
export const SIGNED_OUT = 'signedout';
const SESSION = '/cdpp/util/session';
/** The token lasts as long as the tab. The password is never kept. */
const TOKEN = 'rise-token';

export const encodedPath = (...names: string[]): string => names.map(encodeURIComponent).join('/');
export const filePath = (name: string): string => encodedPath(...name.split('/'));
export const hasSession = (): boolean => sessionStorage.getItem(TOKEN) !== null;

function forgetSession(): void {
  sessionStorage.removeItem(TOKEN);
  dispatchEvent(new Event(SIGNED_OUT));
}

/** An object as the body is sent as JSON. Throws an `InputError` with the problems in a document, or an `ApiError`. */
export async function request(
  method: string,
  path: string,
  body?: string | Blob | object,
  { signal, authorization }: { signal?: AbortSignal; authorization?: string } = {},
): Promise<Response> {
  const headers: Record<string, string> = {
    accept: 'application/json',
    authorization: authorization ?? `Bearer ${sessionStorage.getItem(TOKEN)}`,
    'x-requested-with': 'console',
  };
  if (typeof body === 'string') headers['content-type'] = 'text/xml; charset=utf-8';
  const sent = typeof body === 'object' && !(body instanceof Blob) ? JSON.stringify(body) : body;
  // The path is relative, since a proxy may have put the server below a prefix.
  const response = await fetch(`.${path}`, { method, headers, body: sent, signal }).catch(() => {
    throw new ApiError('The server cannot be reached. Check the connection, and try again.', 0);
  });
  if (response.ok) return response;
  if (response.status === 401 && !authorization) forgetSession();
  const { error = `The server answered ${response.status}.`, problems } = await response.json().catch(() => ({}));
  throw problems ? new InputError(problems) : new ApiError(error, response.status);
}

export const json = async <T>(...args: Parameters<typeof request>): Promise<T> => (await request(...args)).json();
export const get = <T>(path: string): Promise<T> => json('GET', path);

/** Nothing, if there is no such thing. */
export const textAt = (path: string): Promise<string | undefined> =>
  request('GET', path).then(
    (response) => response.text(),
    (error) => (error.status === 404 ? undefined : Promise.reject(error)),
  );

export async function signIn(name: string, password: string): Promise<Account> {
  const authorization = `Basic ${btoa(String.fromCharCode(...new TextEncoder().encode(`${name}:${password}`)))}`;
  const { token, account } = await json<{ token: string; account: Account }>('POST', SESSION, undefined, {
    authorization,
  });
  sessionStorage.setItem(TOKEN, token);
  return account;
}

export const signedIn = async (): Promise<Account> => (await get<{ account: Account }>(SESSION)).account;
export const signOut = (): Promise<unknown> => request('DELETE', SESSION).finally(forgetSession);

/** A plain link would not carry the token. */
export async function download(path: string, name: string): Promise<void> {
  const href = URL.createObjectURL(await (await request('GET', path)).blob());
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
