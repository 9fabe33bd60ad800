// Writes the events that a time manager holds as plain JSON, and reads them back.
import { readTag, writeTag } from '../../schemas/joint.js';
import type { RoutedEvent } from './event-queue.js';
import type { Network, Route } from './network.js';
import type { SavedEvent, SavedRoute } from './saved-state.js';

export function saveRoute({ order, from, fromPort, to, toPort }: Route): SavedRoute {
  return [order, from, fromPort, to ?? null, toPort ?? null];
}

export function readRoute([order, from, fromPort, to, toPort]: SavedRoute, network: Network): Route {
  const link = network.routes.at(order);
  if (!link) return { order, from, fromPort, to: to ?? undefined, toPort: toPort ?? undefined, delay: 0n };
  return link.fromPort === fromPort ? link : { ...link, fromPort };
}

export function saveEvent(event: RoutedEvent): SavedEvent {
  const { route, value, annotation, sent, serial } = event;
  return { route: saveRoute(route), tag: writeTag(event), value, annotation, sent, serial };
}

export function readEvent({ route, tag, value, annotation, sent, serial }: SavedEvent, network: Network): RoutedEvent {
  const { time, step } = readTag(tag);
  return { time, step, route: readRoute(route, network), value, annotation, sent, serial };
}
