import type { LinkEnd, RunSetup } from './configuration.js';
import { formatTime } from './time.js';
import { element, optionalElement, writeXml, type XmlNode } from './xml.js';

const linkEnd = (name: string, { port, uri }: LinkEnd): XmlNode =>
  element(name, [element('Port', port), element('URI', uri)]);

const named = (name: string, uri: string | undefined): XmlNode | undefined =>
  uri === undefined ? undefined : element(name, [element('URI', uri)]);

/** The document that a domain is sent. It never holds `<Domain>`, whose paths and commands are nobody else's business. */
export function writeConfiguration(setup: RunSetup): string {
  const { links, main, self, end, profile, optimistic, seed, maxSteps } = setup;
  const options = [
    optionalElement('TimeOp', end === undefined ? undefined : formatTime(end)),
    optionalElement('Seed', seed?.toString()),
    optionalElement('MaxSteps', maxSteps?.toString()),
  ];
  const linkElements = links.map(({ from, to, delay }) =>
    element('Link', [linkEnd('From', from), linkEnd('TO', to)], { Delay: delay ? formatTime(delay) : undefined }),
  );
  const domains = element('Domains', [named('Main', main), named('Self', self), element('Links', linkElements)]);
  const rise = element('RISE', [domains], { Version: '1.0', Type: optimistic ? 'O' : 'C', Profile: profile });
  return writeXml(element('ConfigFramework', [element('Options', options), rise]));
}
