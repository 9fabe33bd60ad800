import type { HttpBindings } from '@hono/node-server';
import type { Context } from 'hono';
import type * as z from 'zod';
import { Refusal } from '../../../schemas/domain.js';
import { quote } from '../../../schemas/problems.js';
import type { Caller } from '../access/gate.js';
import type { Access, Target } from '../access/rights.js';
import type { Simulations } from '../runs/simulations.js';
import type { Services } from '../services.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import { WORKSPACES } from '../store/frameworks.js';

export const WORKSPACE = `${WORKSPACES}/{workspace}`;
export const SERVICE = `${WORKSPACE}/{service}`;
export const FRAMEWORK = `${SERVICE}/{framework}`;

export type HttpContext = Context<{ Bindings: HttpBindings }>;

export interface Server extends Services {
  simulations: Simulations;
  routes: readonly Route[];
}

/** A request that has passed the gate. */
export interface Call extends Server {
  http: HttpContext;
  caller: Caller;
  target: Target;
}

/** One method of one resource. The server, its access rules and its descriptions are all made from these. */
export interface Route {
  method: 'GET' | 'PUT' | 'POST' | 'DELETE' | 'OPTIONS';
  /** A template as in OpenAPI. `{file}` may hold slashes. */
  path: string;
  /** Names the operation in the description, the log and the metrics. */
  id: string;
  summary: string;
  access: Access;
  query?: Record<string, string>;
  /** The media types that it takes, and the shape of the document if it is one. */
  body?: { types?: string[]; shape?: z.ZodType; root?: string };
  /** The replies that are its own. Any route may also answer 400, 401, 403, 404, 413 and 429. */
  replies: Record<number, string>;
  /** The media type of a successful reply, if that is no document. */
  produces?: string;
  /** A running simulation's messages come one at a time, and are neither counted against the rate nor logged. */
  isCycle?(call: Call): boolean;
  handle(call: Call): Response | Promise<Response>;
}

export function frameworkOf({ target, http }: Call): FrameworkFolder {
  if (target.framework) return target.framework;
  throw new Refusal(
    `there is no framework ${quote(http.req.param('framework') ?? '')}. PUT its configuration first.`,
    404,
  );
}

/** The address that the caller knows the server by, with any prefix of its paths. */
export const serverAddress = ({ publicAddress, http }: Call): string => publicAddress ?? new URL(http.req.url).origin;

export const empty = (status: number): Response => new Response(null, { status });
