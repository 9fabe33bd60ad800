// Gives a connection its direction, which SSP leaves to the kinds of its connectors.
import { quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import { mistake, type Place } from './places.js';
import type { ConnectionElement } from './shapes.js';
import type { Element, Terminal } from './system.js';

interface End {
  terminal: Terminal;
  /** Nothing if its kind allows both. */
  role?: 'source' | 'destination';
}

function endOf(system: Element, elementName: string | undefined, name: string, place: Place): End {
  const element = elementName ? system.children.get(elementName) : system;
  if (!element) {
    const advice = suggest(elementName ?? '', system.children.keys());
    throw mistake(place, `the system has no element ${quote(elementName ?? '')}. ${advice}`);
  }
  const terminal = element.terminals.get(name);
  if (!terminal) {
    const owner = elementName ? quote(elementName) : 'the system';
    throw mistake(
      place,
      `${owner} has no connector or variable ${quote(name)}. ${suggest(name, element.terminals.keys())}`,
    );
  }
  if (terminal.kind === 'inout' || terminal.kind === 'unspecified') return { terminal };
  const leadsIn = /^(input|parameter|structuralParameter)$/.test(terminal.kind);
  // Seen from within, a system's own input is a source.
  return { terminal, role: leadsIn === (element === system) ? 'source' : 'destination' };
}

export function connect(system: Element, connection: ConnectionElement, place: Place): void {
  for (const name of ['startIndices', 'endIndices'] as const) {
    if (connection[`@${name}`]) throw mistake(place, `${name} is not supported. Connect the whole array.`);
  }
  const start = endOf(system, connection['@startElement'], connection['@startConnector'], place);
  const end = endOf(system, connection['@endElement'], connection['@endConnector'], place);
  if (start.role && start.role === end.role) {
    const [first, second] = [start, end].map(({ terminal }) => `the ${terminal.kind} ${quote(terminal.path)}`);
    throw mistake(place, `${first} and ${second} are both ${start.role}s, so they cannot be connected.`);
  }
  const isReversed = start.role === 'destination' || end.role === 'source';
  const [from, to] = isReversed ? [end.terminal, start.terminal] : [start.terminal, end.terminal];
  if (to.feed)
    throw mistake(
      place,
      `${quote(to.path)} has a source already, on line ${to.feed.place.line}. It may have only one.`,
    );
  to.feed = { from, place, element: connection };
}
