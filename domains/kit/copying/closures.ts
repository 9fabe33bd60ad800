// JavaScript hides the variables that a function has captured, but V8's inspector shows them. The session stays inside
// this process, opens no port, and does not turn on the debugger.
import type { Runtime, Session } from 'node:inspector';
import { Uncopyable } from './uncopyable.js';

export interface Closure {
  /** The variables around the function, innermost first, without the global ones. */
  scopes: Readonly<Record<string, unknown>>[];
  /** For the result of `bind`: the function, its `this`, and its arguments. */
  bound?: unknown[];
}

const HATCH = 'rise-gateway.closures';
const GROUP = { objectGroup: HATCH };

/** Values pass between us and the inspector through this object. */
const hatch: { value?: unknown } = {};
let link: { session: Session; objectId?: string } | undefined;

/** A session on its own thread answers at once. */
function post<Answer>(session: Session, method: string, params: object): Answer {
  let answer: unknown;
  let failure: Error | null = null;
  session.post(method, params, (error, result) => {
    failure = error;
    answer = result;
  });
  if (failure) throw failure;
  return answer as Answer;
}

function connect(): NonNullable<typeof link> {
  if (!process.features.inspector) throw new Uncopyable('cannot be examined, since this Node has no inspector');
  const session = new (process.getBuiltinModule('node:inspector').Session)();
  session.connect();
  Reflect.set(globalThis, HATCH, hatch);
  const { result } = post<Runtime.EvaluateReturnType>(session, 'Runtime.evaluate', { expression: `this['${HATCH}']` });
  Reflect.deleteProperty(globalThis, HATCH);
  return { session, objectId: result.objectId };
}

function internalsOf(action: object): Record<string, unknown> {
  link ??= connect();
  const { session, objectId } = link;
  const call = (functionDeclaration: string, values: Runtime.CallArgument[] = []): Runtime.CallFunctionOnReturnType =>
    post(session, 'Runtime.callFunctionOn', { objectId, functionDeclaration, arguments: values, ...GROUP });
  try {
    hatch.value = action;
    const { result } = call('function () { return this.value; }');
    const { internalProperties = [] } = post<Runtime.GetPropertiesReturnType>(session, 'Runtime.getProperties', {
      objectId: result.objectId,
      ownProperties: true,
    });
    const objects = internalProperties.filter(({ value }) => value?.objectId);
    call(
      'function (...values) { this.value = values; }',
      objects.map(({ value }) => ({ objectId: value?.objectId })),
    );
    return Object.fromEntries(objects.map(({ name }, at) => [name, (hatch.value as unknown[])[at]]));
  } finally {
    hatch.value = undefined;
    post(session, 'Runtime.releaseObjectGroup', GROUP);
  }
}

/** It takes about a tenth of a millisecond. */
export function closureOf(action: object): Closure {
  const internals = internalsOf(action);
  const target = internals['[[TargetFunction]]'];
  if (target) return { scopes: [], bound: [target, internals['[[BoundThis]]'], ...(internals['[[BoundArgs]]'] as [])] };
  const scopes: { description: string; object: Record<string, unknown> }[] = Object.values(
    internals['[[Scopes]]'] ?? {},
  );
  return { scopes: scopes.filter(({ description }) => description !== 'Global').map(({ object }) => object) };
}
