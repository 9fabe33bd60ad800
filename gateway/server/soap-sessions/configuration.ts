import { isAddress } from '../../../schemas/configuration.js';
import { element, writeXml, type XmlNode } from '../../../schemas/xml.js';
import type { SessionPartition, SessionRecord } from '../store/framework-record.js';

function serverOf({ server = 'localhost', model, zone }: SessionPartition): XmlNode {
  const hostAndPort = isAddress(server) ? null : /^(.+):(\d+)$/.exec(server);
  const share = [...model.map((name) => element('MODEL', name)), ...zone.map((cells) => element('ZONE', cells))];
  return element('Server', share, { IP: hostAndPort?.[1] ?? server, PORT: hostAndPort?.[2] });
}

/** An atomic in JavaScript is found beside the model, and has no type in a configuration. */
function typeOfSource(name: string): string {
  if (/\.(cpp|cc|cxx|c\+\+|c)$/i.test(name)) return 'src';
  return /\.(h|hh|hpp|hxx)$/i.test(name) ? 'hdr' : 'sup';
}

/** A session's settings as a RISE server's own configuration. */
export function configurationOf({ files, partitions }: SessionRecord, onlyOutputs = false): string {
  const listed = (names: readonly string[] = [], typeOf: (name: string) => string): XmlNode[] =>
    names.map((name) => element('File', name, { ftype: typeOf(name) }));
  return writeXml(
    element('ConfigFramework', [
      element('Files', [
        ...listed(files.model?.slice(0, 1), () => 'ma'),
        ...listed(files.events, () => 'ev'),
        ...listed(files.sources, typeOfSource),
      ]),
      onlyOutputs ? element('Options', [element('OnlyYMsgOP', 'true')]) : undefined,
      partitions.length > 0 ? element('DCDpp', [element('Servers', partitions.map(serverOf))]) : undefined,
    ]),
  );
}
