// Reads what a user posts to a running simulation.

import * as z from 'zod';
import type { Registry } from '../../../domains/kit/registry.js';
import { Refusal } from '../../../schemas/domain.js';
import { readRequest } from '../../../schemas/read-message.js';
import { formatTime, latest, parseDuration } from '../../../schemas/time.js';
import { rootNameOf } from '../../../schemas/xml.js';
import type { PostedChange } from '../runs/calls.js';
import { vetConfiguration } from './configuring.js';
import { isJson, listOf, parseDocument } from './documents.js';

export const timeShape = z.string().transform((text, context) => {
  const time = parseDuration(text.trim());
  if (time === undefined) context.addIssue('write a time as 00:01:30:000 or 90s');
  return formatTime(time ?? 0n);
});

const eventShape = z.strictObject({
  uri: z.string().trim().optional(),
  port: z.string().trim(),
  value: z.union([z.string(), z.number().transform(String)]),
});
const loneEventShape = eventShape.extend({ time: timeShape.optional() });
export const changeShape = z.strictObject({ at: timeShape.optional(), events: listOf(eventShape) });

function eventsIn(text: string): PostedChange {
  const root = isJson(text) ? undefined : rootNameOf(text);
  if (root === 'rise') {
    const request = readRequest(text);
    if (request.kind !== 'cycle') throw new Refusal('this framework manages its own time. DELETE aborts its run.', 409);
    const at = formatTime(latest(request.time, ...new Set(request.events.map(({ time }) => time))));
    return { at, events: request.events.map(({ uri, port, value }) => ({ uri, port, value })) };
  }
  if (root !== 'xevent') return parseDocument(text, changeShape);
  const { time, ...event } = parseDocument(text, loneEventShape);
  return { at: time, events: [event] };
}

export function changeIn(text: string, address: string, registry: Registry): PostedChange {
  if (!isJson(text) && rootNameOf(text) === 'configframework') {
    vetConfiguration(text, address, registry);
    return { configuration: text };
  }
  const change = eventsIn(text);
  if (change.events?.length === 0) throw new Refusal('the message holds no event.');
  return change;
}
